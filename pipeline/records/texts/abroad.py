"""The commonest work-order words of the main European languages besides English.

They keep `init` from proposing a verb or a filler as a component. Matching ignores accents.
"""

from partlife.pipeline.records.texts.english import entries

ACTIONS = {
    "failure": entries("""
        ersetzt ersetzen getauscht tauschen ausgetauscht austauschen austausch gewechselt wechseln
        wechsel erneuert erneuern remplacer remplacé remplacée remplacement changement cambiar
        cambio cambiado cambiada reemplazar reemplazo reemplazado sustituir sustitución trocar
        troca trocado substituir substituição sostituire sostituzione sostituito sostituita
        eingebaut einbauen tausch neu neue neuer neuen neues vervangen vernieuwd nieuwe
        neuf nuevo nueva reemplaza trocada substituído substituída novo nuovo
        wymiana wymieniono wymienić bytt utbytt udskiftet skiftet
        замена заменить заменен заменена заменили"""),
    "repair": entries("""
        repariert reparieren reparatur instandgesetzt geschweißt réparer réparé réparée réparation
        reparar reparación reparado reparo conserto riparare riparazione riparato ремонт
        eingestellt einstellen nachgezogen abgedichtet behoben befestigt gerepareerd hersteld
        réglage resserrage soudure ajuste soldadura regolazione naprawa naprawiono regulacja
        reparerad reparert
        отремонтирован отремонтировать"""),
    "inspection": entries("""
        geprüft prüfen prüfung kontrolliert kontrolle inspektion wartung vérifier vérifié
        vérification revisar revisión inspección inspeccionar verificar inspeção ispezione verifica
        kontrollieren überprüft überprüfen gereinigt reinigen gecontroleerd
        nettoyage limpieza limpeza pulizia przegląd sprawdzono czyszczenie
        осмотр проверка проверить"""),
}
SYMPTOMS = entries("""
    defekt undicht kaputt gebrochen gerissen geplatzt verschlissen ausgefallen störung leckage
    fuite panne cassé cassée défaut défectueux fuga falla fallo avería roto rota dañado vazamento
    defekte defekter defektes geräusch geräusche klemmt fehler ausfall schaden kapot lekt
    lekkage problème bruit fonctionne ruido desgaste funciona defeito
    uszkodzony uszkodzona uszkodzenie awaria wyciek trasig läcker läckage lekkasje
    falha quebrado guasto perdita rotto течь утечка отказ износ поломка неисправность неисправен""")
NEGATIONS = entries("nicht kein keine niet geen não не")
# Words under four letters are never proposed, and need no entry.
FILLERS = entries("""
    bitte eine einen einem einer wurde wurden wird werden muss sind macht wieder noch sehr auch
    stark laut laute rechts vorne hinten oben unten anlage maschine linie durchgeführt werd
    voor naar graag avec être très suite faire effectué réalisé para está realiza realizar
    realizado equipo equipamento máquina feito eseguito macchina выполнен произведена""")
CONJUNCTIONS = entries("und et и och og 和 及")
PREPOSITIONS = entries("am im vom beim auf nach wegen aan sur dans du de del en della nel на в под")
