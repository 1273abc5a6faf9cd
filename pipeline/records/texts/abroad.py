"""The commonest work-order words of German, French, Spanish, Portuguese, Italian and Russian.

They keep `init` from proposing a verb as a component. Accents do not matter in matching.
"""

from partlife.pipeline.records.texts.english import entries

ACTIONS = {
    "failure": entries("""
        ersetzt ersetzen getauscht tauschen ausgetauscht austauschen austausch gewechselt wechseln
        wechsel erneuert erneuern remplacer remplacé remplacée remplacement changement cambiar
        cambio cambiado cambiada reemplazar reemplazo reemplazado sustituir sustitución trocar
        troca trocado substituir substituição sostituire sostituzione sostituito sostituita
        замена заменить заменен заменена заменили"""),
    "repair": entries("""
        repariert reparieren reparatur instandgesetzt geschweißt réparer réparé réparée réparation
        reparar reparación reparado reparo conserto riparare riparazione riparato ремонт
        отремонтирован отремонтировать"""),
    "inspection": entries("""
        geprüft prüfen prüfung kontrolliert kontrolle inspektion wartung vérifier vérifié
        vérification revisar revisión inspección inspeccionar verificar inspeção ispezione verifica
        осмотр проверка проверить"""),
}
SYMPTOMS = entries("""
    defekt undicht kaputt gebrochen gerissen geplatzt verschlissen ausgefallen störung leckage
    fuite panne cassé cassée défaut défectueux fuga falla fallo avería roto rota dañado vazamento
    falha quebrado guasto perdita rotto течь утечка отказ износ поломка неисправность неисправен""")
CONJUNCTIONS = entries("und et и och og 和 及")
PREPOSITIONS = entries("am im vom beim auf sur dans du de del en della nel на в под")
