"""What exports call things. A pattern matches a whole header or label, in lower-case words."""

import re

from partlife.pipeline.records.intake.covariates import YES
from partlife.pipeline.records.texts import nouns

_ON = r"( ?(date|time|datetime|on|at))*"

# For each field that only its header can tell, from the surest pattern to the least sure.
HEADERS = {
    "installed": (
        r"installed",
        r"(?!.*(decommission|uninstall)).*(install|commission|in ?service|start ?up|inbetrieb).*"
        r"|(дата )?(ввода?|установки)( в эксплуатацию)?"
        r"|.*(mise en service|puesta en (marcha|servicio)|instala[cç]).*"
        r"|.*(messa in servizio|投运|設置).*",
        r".*(built|acquir|acquisition|purchase|deliver|first seen).*|(min|start) date|cod",
    ),
    "retired": (
        r"retired",
        r".*(retire|decommission|scrap|dispos|out of service|sold).*"
        r"|.*(stillleg|ausserbetrieb|списани).*",
        r"last seen|(max|end) date",
    ),
    "position": (
        r"position",
        r"pos|side|slot|(wheel|tyre|tire|part) pos(ition)?|einbauort|posici[oó]n|позиция",
    ),
    "started": (r"started", rf"(part|component) (installed|install|fitted){_ON}|fitted{_ON}"),
    "last_ok": (r"last ?ok", rf"last (seen )?(ok|good|working){_ON}"),
    "finding": (r"finding", r"inspection( result| finding)?|teardown( result)?"),
    "time": (
        r"time",
        r"t|duration|life|lifetime|ttf|time to (failure|event)|survival time",
        r"age|(operating |running )?(hours|days|weeks|months|years|cycles|km|miles)",
    ),
    "event": (r"event", r"e|status|state|fail(ed|ure)?|observed|outcome|cens(or(ed)?)?|suspended"),
    "entry": (r"entry", r"(entry|truncation) (age|time)|age at entry"),
    "lower": (r"lower", r"left|lower (bound|limit)"),
    "upper": (r"upper", r"right|upper (bound|limit)"),
    "count": (r"count", r"n|qty|quantity|freq|frequency"),
}
# A pattern this far down its list gives a guess that the user should check.
DOUBTFUL = 2

METER = re.compile(r".*\b(hours|hrs|smu|odometer|mileage|km|miles|cycles|meter)\b.*")
COVARIATE = re.compile(
    r"(\w+ )?(model|make|manufacturer|material|size|diameter|site|load|age|supplier|vendor)"
    r"|model (no|number)|hersteller|modell|standort|модель|производитель"
)
ROW_NUMBER = re.compile(r"(row ?names?|row|index|unnamed.*|.*id|.* (no|nr|number))?")
# A text that says what was done, beside one that says what was wrong.
REMEDY = re.compile(
    r".*(action|resolution|remedy|correction|rectification|solution|done|performed|massnahme"
    r"|travaux|realizad|executad|処置).*"
)
TICKS = frozenset({"x", "✓", "✔", *YES})
# Time out of use, under a header that has no word for downtime.
LOST_TIME = re.compile(
    r"(total )?min(ute)?s|(break ?down|bd|outage|stop|stoppage|lost) (h|hrs?|hours|min(ute)?s?)"
    r"|(time|hours|minutes) lost|lost time"
)
STATUS = re.compile(r".*(status|\bstate|statut|\bestado|\bstato|статус|状态)")
# SAP lists several codes in one status, as in CRTD DLFL.
CANCELLED = re.compile(
    r"cancel+ed|can|canc|void|voided|deleted|duplicate|storniert|annul\w+|anulad[oa]|cancelad[oa]|отмен\w+|.*\b(dlfl|dlt|lövm)\b.*"
)
NOT_DONE = re.compile(r"open|pending|waiting.*|wappr|appr|wsch|wmatl|offen|(crtd|erof)\b.*")
OUT_OF_SERVICE = re.compile(r"decommissioned|retired|scrapped|sold|disposed|inactive|abandoned")
# The first that is found in a label, which is without accents. Each starts a word.
KINDS = {
    kind: re.compile(rf"(?<![a-z\u0430-\u044f])(?:{pattern})")
    for kind, pattern in {
        "alarm": r"alarm|alert|warning|info|тревог|报警|告警",
        "inspection": r"insp|check|audit|survey|test\b|prufung|kontroll|controle|ispez|besikt"
        r"|przeglad|tarkast|осмотр|проверк|点検|检查|巡检",
        "unplanned": r"correc?ti[vfe]|corrett|curati|break[ -]?down|(un|non|not|no|nao)[ -]?"
        r"(plan|sched|program)|emergen|urgen|reactive|fail|fault|road ?call|trip\b|stop\b"
        r"|(cm|em|bd|brkd|upm|pm01)$"
        r"|storung|ausfall|ungeplant|instandsetz|panne|depann|averia|falla|falha|guasto|storing"
        r"|avhjalp|akut|awari|vika|ariza|авари|отказ|внеплан|故障|事後|事后",
        "planned": r"prevent|planned|sched|proactive|predic?ti|routine|periodic|(pm|ppm|pdm|pm02)$"
        r"|pm [a-z]|wartung|geplant|vorbeug|programm?a|planifi|forebygg|planow|huolto|periyodik"
        r"|планов|ппр|то(-?\d)?$|预防|予防|定期|保养",
        "failure": r"replac|renew|exchang|swap|change(?! ?over)|austausch|tausch|ersetz"
        r"|remplac|reemplaz|sustitu|substitu|troca|sostitu|vervang|wymian|замен|更换|交換",
        "repair": r"repair|repar|ripar|adjust|fix|napraw|korjau|ремонт|维修|修理",
    }.items()
}
# Causes of a stop or a delay that lie in the machine, and those that lie elsewhere.
TECHNICAL = re.compile(
    r".*(mechani|mecani|electri|elektri|techni|tecni|equipment|hardware|break ?down|defect|fault"
    r"|failure|flat t[iy]re|won.?t start|maintenance|repair|техническ).*"
)
OPERATIONAL = re.compile(
    r".*(operat|security|weather|traffic|diversion|passenger|customer|police|medical|crew|staff"
    r"|emergency services|investigation|off route|held by|late |general delay|school|changeover"
    r"|set ?up|no (material|orders?)|lunch|meeting|wetter|personal|rusten|clima).*"
)
# Labels of the rows that open and that close one event.
OPENS = re.compile(r"(.* )?(start(ed)?|begin|down|raised|set)")
CLOSES = re.compile(r"(.* )?(end(ed)?|stop|up|cleared|reset|recover(ed|y)?|restored)")
NO_MACHINE = re.compile(r"0+(\.0)?|unknown|unk|tbd|tba|various|misc|unbekannt")
# Things that machines are made of, by which a column of components is known under any header.
_NOUNS = "|".join(map(re.escape, sorted({*nouns.PARTS, *nouns.ASSEMBLIES, *nouns.SYSTEMS})))
PARTS = re.compile(
    rf"\b({_NOUNS}|system|hvac|plumbing|dimm|memory)s?\b|\b(moteur|motore|pomp|bomba|valv|ventil"
    r"|lager|roulement|rodamiento|rolamento|getriebe|brems|frein|fren|freio|filtr|kompress|hidraul"
    r"|hydraul|dichtung|courroie|correa|correia|двигател|насос|подшипник|редуктор)|电机|轴承|泵|阀"
)
# Words in a file's name.
OF_KIND = {
    "failure": re.compile(r"fail\w*|breaks?|breakdowns?|faults?|incidents?|corrective"),
    "preventive": re.compile(r"maint\w*|prevent\w*|planned|pm|replac\w*|service\w*"),
}
OF_ANY_EXPORT = re.compile(
    r"log\w*|exports?|data|records?|history|events?|\d+|work|(work)?orders?|wos?|tickets?|jobs?"
    r"|delays?|stops?|outages?|repairs?|downtime|reports?|sheet\d*|table|all|fleet|q[1-4]"
    r"|(jan|feb)(r?uary?)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|(sept?|oct|nov|dec)((em|o)ber)?"
)


def words_of(name: str) -> str:
    """`machineID`, `MACHINE_ID` and `WOId` each have the word "id", and `W/O` is "wo"."""
    name = re.sub(r"\b([A-Za-z])/([A-Za-z])\b", r"\1\2", name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)
    spaced = re.sub(r"#|№|\b[Nn][°º]", " no ", spaced)
    spaced = re.sub(r"[$€£¥₽]", " cost ", spaced)
    return " ".join(re.findall(r"[^\W_]+", spaced)).casefold()
