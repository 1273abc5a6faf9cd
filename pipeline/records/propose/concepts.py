"""What the words of a header are about, in the languages that exports commonly have.

A term of five letters or more, or in Chinese or Japanese, counts anywhere in a header, so it may
be a stem. A shorter one counts only in a word that is made of terms, such as "nodenum". An
underscore is a space or none, and accents do not matter.
"""

import re
import unicodedata

_MOBILE = """vehicle veh truck bus car van tram train loco locomotive wagon trailer aircraft tail
    trainset ac_reg reg registration registry rego plate vin vessel ship excavator tractor forklift
    fahrzeug kennzeichen véhicule immatriculation engin vehículo matrícula placa patente veículo
    frota veicolo targa voertuig kenteken fordon kjøretøy køretøy pojazd ajoneuvo araç plaka
    автомобил борт госномер вагон локомотив 车辆 车号 车牌 車両"""
_FIXED = """turbine wtg pump node host hostname server elevator lift escalator chiller boiler
    inverter transformer compressor robot crane conveyor disk drive enclosure charger hydrant
    furnace kiln pumpe aufzug éolienne ascenseur aerogenerador bomba станок насос 风机 机组 节点"""
TERMS = {
    "machine": f"""machine mach mc equipment equip equipmt eq eqp eqpt eqmt equnr asset unit device
        engine cmdb_ci work_center work_centre work_station arbeitsplatz functional_loc floc tplnr
        maschine anlage gerät technischer_platz équipement appareil matériel máquina equipo activo
        unidad equipamento ativo macchin impianto installatie maskin utrustning utstyr maszyn
        urządzeni laite kone makine ekipman оборудован машин инвентарн инв техника
        设备 設備 机器 機器 機械 号機 装置 설비 장비 {_MOBILE} {_FIXED}""",
    "mobile": _MOBILE,
    "fixed": _FIXED,
    "site": """site plant farm park building bldg station facility cluster rack campus university
        standort werk gebäude usine bâtiment planta parque edificio prédio объект площадк 电站
        风场""",
    "line": "line linie ligne línea linha lijn линия",
    "id": """id no nr num nbr number code cd tag ref key uuid nummer numéro nro código cod codice
        kod номер код 编号 编码 番号 号""",
    "serial": "serial sn serien série серийн заводской 序列号 製造番号",
    "name": "name nm bezeichnung nom nombre nome naam namn nazwa наименован назван 名称 名",
    "part": """component comp part assembly sub_assembly sub_system module hardware fru lru spare
        bauteil baugruppe komponent teil ersatzteil composant pièce organe pieza repuesto conjunto
        peça ricambio pezzo onderdeel deel część podzespół osa parça узел детал агрегат запчаст 部件
        部品 零件 部位 부품""",
    "system": "system sys item ata jasc vmrs sistema systeem систем 系统",
    "type": """type typ kind class category cat group collection family art gruppe kategori
        catégorie famille tipo clase grupo soort rodzaj laji tyyppi tip türü тип вид категори 类型
        类别 種別 区分""",
    "text": """text txt description desc descr comment remark note narrative summary detail
        discrepancy complaint message subject title issue symptom beschreibung bemerkung libellé
        descri observa detalle omschrijving beskriv opis kuvaus aciklama описани содержани примечани
        комментари 描述 内容 说明 備考 내용""",
    "failure": """failure fail failed fault incident breakdown break defect damage malf malfunct
        error svikt problem prob difficulty occur outage trouble out_service out_of_service ausfall
        störung schaden fehler panne défaill défaut avería falla fallo falha avaria ocorr guasto
        storing awari usterk fel feil vika ariza отказ неисправн поломк дефект 故障 고장""",
    "mode": """mode cause reason reas nature condition mechanism modus ursache grund schadensbild
        causa modo motivo oorzaak orsak przyczyn причин характер 原因 模式 現象""",
    "work": """work maint maintenance service repair replace activity action task event pm
        intervention wartung instandhaltung reparatur entretien travaux mantenimiento manuten
        trabajo reparaci serviço intervento onderhoud underhåll napraw huolto bakim ремонт работ
        замен 维修 作業 保全 정비""",
    "order": """order wo wko work_order job ticket notification request case record control aufnr
        qmnum auftrag meldung ordre ot bon orden ordem os ordine werkorder zlecen заказ наряд заявк
        工单 伝票""",
    "date": """date dt day time datetime timestamp when datum zeit jour heure fecha hora data dato
        tid pvm tarih дата время 日期 时间 日付 日時 発生日 일자""",
    "start": """start begin began from open opened report raised received rcvd logged beginn anfang
        début signalement déclar inicio abertura apertura inizio начал 开始 開始 发生 発生""",
    "created": "creat entered erfass angelegt создан",
    "end": """end off finish complet closed close fixed resolved restored cleared reset return
        in_service ende bis abschluss fin clôture cierre fim término conclus fine einde slut koniec
        окончани устранен 结束 完成 終了 完了 復旧""",
    "clerical": """due target next last modif updat change submi approv status state posted expir
        warranty est estimat budget fällig geändert prévu prevista estado статус""",
    "planned": """planned plnnd sched scheduled prevent ppm routine proactive geplant planifi
        programad planov планов 计划""",
    "unplanned": """unplanned unscheduled corrective correctiv corretiv emergency reactive upm
        ungeplant внеплан аварийн""",
    "cost": """cost job_value order_value amount price spend expense charge usd eur gbp kosten
        betrag coût montant coste kostnad costo importe importo custo valor koszt kustannu maliyet
        стоимост затрат сумма 费用 金额 費用 金額 비용""",
    "total": "total tot sum extended gesamt totaal итого общая 总 合計",
    "labour": "labor labour man arbeitszeit arbeitsstunden lohn",
    "downtime": """down downtime down_time delay unavailab stillstand ausfallzeit ausfalldauer arrêt
        immobilis parada paro fermo nedetid stilstand przest postoj простой простоя 停机 停止""",
    "duration": "duration dur ttr dauer durée duración duração durata длительност 时长",
    "measure": """hour hr hrs minute min mins sec second days km mile mileage odometer meter smu
        cycle reading age size weight count year yr month week temperature stunden kilomet heures
        horas ore часы часов""",
    "quantity": "quantity qty menge anzahl quantité qté cantidad quantidade aantal количеств 数量",
    "place": """position pos side slot location loc zone area room functional_loc floc tplnr
        einbauort technischer_platz lado posición позици""",
    "other": """model make manufacturer brand material vendor supplier contractor customer owner
        operator company department dept crew technician tech mechanic driver employee user by shift
        priority severity level route direction bound street address city country region
        account center centre depot garage shop parent uom measure purchase product batch lot zip
        postcode latitude longitude period object_id global_id index row unnamed hersteller modell
        schicht techniker marque marca turno técnico исполнител модель смена""",
}
# Short terms that also count at the end of an unknown word, as in "randid".
_ENDINGS = re.compile(
    r"(?<=\w\w)(id|nr|num|ref|code|date|type|cost|text|desc|name|dato|typ|teil|deel)$"
)
_LINKS = r"(?:e?[sn]|e|d|ed|of|on|at|for|de|del|du|da|do|di|der|des)?"


def folded(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _any_term(long: bool) -> str:
    terms = [term for term in _TERMS if (len(term) >= 5 or term > "\u2e80") == long]
    return "|".join(sorted(terms, key=len, reverse=True)).replace("_", " ?")


_TERMS = [term for terms in TERMS.values() for term in folded(terms).split()]
_LONG, _SHORT = _any_term(long=True), _any_term(long=False)
_BY_CONCEPT = {name: set(folded(terms).replace("_", "").split()) for name, terms in TERMS.items()}


def concepts_of(words: str) -> frozenset[str]:
    """The keys of `TERMS` that a header's words stand for, and "unknown" if some word is none."""
    words = folded(words[:100])
    terms, unknown = re.findall(_LONG, words), False
    for word in re.sub(rf"{_LONG}|\d+", " ", words).split():
        if re.fullmatch(rf"{_LINKS}(?:{_SHORT}){{0,3}}{_LINKS}", word):
            terms += re.findall(_SHORT, word)
        else:
            terms += _ENDINGS.findall(word)
            unknown |= len(word) > 2
    known = {term.replace(" ", "") for term in terms}
    found = {concept for concept, own in _BY_CONCEPT.items() if own & known}
    return frozenset(found | ({"unknown"} if unknown else set()))
