"""What exports call things. Each pattern matches a whole header, split into lower-case words."""

import re

_ID = r"( ?(id|no|nr|num|number|code|tag|name|ref))?"
_ON = r"( ?(date|time|datetime|on|at))*"
_MACHINE = (
    "machine|equipment|equip|eq|asset|unit|vehicle|turbine|truck|engine|pump|aircraft|tail|device"
)
_PART = "component|comp|part|assembly|sub ?assembly|sub ?system|module"
_FAILURE = "failure|fail|failed|first fail|incident|breakdown|break|fault"
_WORK = "event|work ?order|wo|order|repair|replacement|replaced|maintenance|service|job|reading"

# For each field, from the surest pattern to the least sure.
HEADERS = {
    "machine_id": (
        r"machine ?id",
        rf"({_MACHINE}){_ID}|equnr|(maschine|anlage|fahrzeug)n?( ?(nr|nummer))?"
        r"|оборудование|машина|(инв|инвентарный) (номер|no)",
        rf"(serial|fleet|plant){_ID}|tag|functional location|vin",
    ),
    "component": (
        r"component",
        rf"((failed|replaced|object) )?({_PART})({_ID}| type| replaced| description)"
        r"|bauteil|baugruppe|komponente|ersatzteil|узел|деталь|агрегат",
        rf"(item|system){_ID}",
    ),
    "date": (
        rf"date|({_FAILURE}){_ON}|date (of )?({_FAILURE})|fail ?date|malf(unct\w*)? start( date)?"
        r"|ausfalldatum|störungsbeginn|дата отказа",
        rf"date ?time|time ?stamp|datum|дата|({_WORK}){_ON}|date (of )?({_WORK})"
        rf"|(date )?(actual |act ?)?(completed|completion|finish|finished|closed){_ON}"
        r"|istende|дата (ремонта|замены)",
        r".*(report|creat|actual|start).*",
    ),
    "installed": (
        r"installed",
        r"(?!.*(decommission|uninstall)).*(install|commission|in ?service|start ?up|inbetrieb).*"
        r"|(дата )?(ввода?|установки)( в эксплуатацию)?",
        r".*(built|acquir|acquisition|purchase|deliver|first seen).*|(min|start) date",
    ),
    "retired": (
        r"retired",
        r".*(retire|decommission|scrap|dispos|out of service|sold).*"
        r"|.*(stillleg|ausserbetrieb|списани).*",
        r"last seen|(max|end) date",
    ),
    "kind": (
        r"kind",
        rf"({_WORK}|work|maint|activity) ?(type|kind|class|category)|auftragsart"
        r"|(вид|тип) (ремонта|работ)",
        r"type|reason|art",
    ),
    "record_id": (r"record ?id", rf"(work ?order|wo|order|notification|ticket|auftrag|aufnr){_ID}"),
    "position": (r"position", r"pos|side|slot"),
    "started": (r"started", rf"(part|component) (installed|install|fitted){_ON}|fitted{_ON}"),
    "last_ok": (r"last ?ok", rf"last (seen )?(ok|good|working){_ON}"),
    "finding": (r"finding", r"inspection( result| finding)?|teardown( result)?"),
    "time": (
        r"time",
        r"t|duration|life|lifetime|ttf|time to (failure|event)|survival time",
        r"age|(operating |running )?(hours|days|weeks|months|years|cycles|km|miles)",
    ),
    "event": (r"event", r"e|status|state|failed|failure|observed|outcome|censored|suspended"),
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
STATUS = re.compile(r".*(status|\bstate|статус)")
# SAP lists several codes in one status, as in CRTD DLFL.
CANCELLED = re.compile(
    r"cancel+ed|can|canc|void|voided|deleted|duplicate|storniert|отмен\w+|.*\b(dlfl|dlt|lövm)\b.*"
)
NOT_DONE = re.compile(r"open|pending|waiting.*|wappr|appr|wsch|wmatl|offen|(crtd|erof)\b.*")
OUT_OF_SERVICE = re.compile(r"decommissioned|retired|scrapped|sold|disposed|inactive|abandoned")
KINDS = {
    "failure": re.compile(
        r"(corrective|breakdown|unplanned|unscheduled|emergency|reactive|fail)\w*( \w+)?|cm|em|pm01"
        r"|(störung|ausfall|ungeplant|instandsetzung|авари|отказ|внеплан)\w*( \w+)?"
    ),
    "preventive": re.compile(
        r"(prevent|planned|scheduled|proactive)\w*( \w+)?|pm|ppm|pm02"
        r"|(wartung|geplant|vorbeugend|планов)\w*( \w+)?|ппр"
    ),
}
# Words in a file's name.
OF_FAILURES = re.compile(r"fail\w*|breaks?|breakdowns?|faults?|incidents?|corrective")
OF_UPKEEP = re.compile(r"maint\w*|prevent\w*|planned|pm|replac\w*|service\w*")
OF_ANY_EXPORT = re.compile(r"log\w*|exports?|data|records?|history|events?|\d+")


def words_of(name: str) -> str:
    """`machineID` and `MACHINE_ID` are both "machine id"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()
