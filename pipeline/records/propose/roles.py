"""Tell logs, registers, readings and ready tables apart, and find their main columns."""

from partlife.pipeline.records.propose.draft import Draft
from partlife.pipeline.records.propose.profile import Column, Profile
from partlife.pipeline.records.propose.words import METER
from partlife.pipeline.records.sources.ready import OUTCOMES

# Two columns hold the same things if this share of one's cells occur in the other.
OVERLAP = 0.5


def drafts_of(profiles: list[Profile]) -> list[Draft]:
    """A draft for each table that can be used; two for a register that also dates failures."""
    drafts = [draft for profile in profiles for draft in _drafts(profile, profiles)]
    _share_components([draft for draft in drafts if draft.role == "events"])
    if any(draft.role == "events" and "component" in draft.columns for draft in drafts):
        # Beside logs that name parts, one that names none is about something else, such as alarms.
        drafts = [
            d for d in drafts if d.role != "events" or "component" in d.columns or d.profile.kind
        ]
    _link_machines(drafts)
    return _one_of("readings", _one_of("machines", drafts))


def meters(columns: list[Column]) -> list[Column]:
    return [column for column in columns if METER.fullmatch(column.words) and column.is_numeric]


def _drafts(profile: Profile, profiles: list[Profile]) -> list[Draft]:
    installed = profile.find("installed", lambda column: column.is_dated)
    retired = profile.find("retired", lambda column: column.is_dated or not column.filled)
    dated = [c for c in profile.columns if c.is_dated and c not in (installed, retired)]
    date = profile.find("date", lambda column: column in dated)
    machine = profile.find("machine_id", lambda column: column.filled and not column.is_dated)
    component = profile.find("component", lambda column: column.filled)
    if date is None and (ready := _ready(profile, machine, component)):
        return [ready]

    one_row_each = machine.is_key if machine else any(c.is_key for c in profile.columns)
    every_row_dated = [column for column in dated if column.filled > 0.8]
    if not (installed or date or component or profile.kind) and _is_referred_to(profile, profiles):
        installed = next(iter(every_row_dated), None)
    logged = every_row_dated and (not installed or (date and component))
    drafts = []
    if one_row_each and not logged:
        drafts.append(Draft(profile, "machines"))
        for name, column in (("machine_id", machine), ("installed", installed)):
            drafts[0].map(name, column)
        drafts[0].map("retired", retired)
        date = date if date and date.rank("date") == 0 else None
    else:
        date = date or next(iter(every_row_dated), None)
    if date:
        measured = meters(profile.columns) or sum(c.is_numeric for c in profile.columns) > 2
        of_work = drafts or component or profile.kind or profile.find("kind")
        log = Draft(profile, "readings" if measured and not of_work else "events")
        log.map("machine_id", machine, sure=bool(drafts))  # asked once, of the register
        log.map("component", component)
        log.map("date", date)
        drafts.append(log)
    return drafts


def _is_referred_to(profile: Profile, profiles: list[Profile]) -> bool:
    """Whether another table repeats this one's keys, as a log does a register's in any language."""
    keys = [column for column in profile.columns if column.is_key and not column.is_dated]
    others = [c for other in profiles if other is not profile for c in other.columns]
    repeating = [column for column in others if not column.is_key and len(column.values) > 2]
    return any(column.share_in(key) > OVERLAP for column in repeating for key in keys)


def _ready(profile: Profile, machine: Column | None, component: Column | None) -> Draft | None:
    known = {*OUTCOMES, "f", "2"}
    found = {
        "event": profile.find("event", lambda c: len(known & set(c.labels)) > len(c.values) / 2)
    }
    for name in ("time", "entry", "lower", "upper", "count"):
        found[name] = profile.find(name, lambda column: column.is_numeric)
    if not (found["time"] and found["event"]) and not (found["lower"] and found["upper"]):
        return None
    draft = Draft(profile, "lifetimes")
    for name, column in ({"component": component, "machine_id": machine} | found).items():
        draft.map(name, column)
    return draft


def _share_components(logs: list[Draft]) -> None:
    """A column of any name holds components if another log's components are its values."""
    known = [log.columns["component"] for log in logs if "component" in log.columns]
    for log in logs:
        if "component" not in log.columns:
            alike = (c for c in log.unmapped if any(c.share_in(k) > OVERLAP for k in known))
            named = (c for c in log.unmapped if c.words == "failure" and not c.is_numeric)
            log.map("component", next(alike, None), sure=True)
            if "component" not in log.columns and not known:
                log.map("component", next(named, None))


def _link_machines(drafts: list[Draft]) -> None:
    """Machine ids are the columns in which a log and the register agree."""
    logs = [draft for draft in drafts if draft.role in ("events", "readings")]
    for register in (draft for draft in drafts if draft.role == "machines"):
        named = register.columns.get("machine_id")
        keys = [c for c in register.profile.columns if c.is_key and not c.is_dated]
        keys.sort(key=lambda column: column is not named)
        for log in logs:
            stated = log.columns.get("machine_id")
            pairs = [(own, key) for own in ([stated] if stated else log.unmapped) for key in keys]
            # Two unnamed columns may agree only because both number their rows.
            pairs = [(own, key) for own, key in pairs if stated or named or not own.is_key]
            own, key = max(pairs, key=lambda pair: pair[0].share_in(pair[1]), default=(None, None))
            if own and key and own.share_in(key) > OVERLAP:
                log.map("machine_id", own, sure=bool(named))
                register.map("machine_id", key, sure=True)
                break
    for draft in drafts:
        if draft.role != "lifetimes" and "machine_id" not in draft.columns:
            known = [d.columns["machine_id"] for d in drafts if "machine_id" in d.columns]
            likeliest = max(draft.unmapped, key=lambda c: _id_merit(c, known), default=None)
            draft.map("machine_id", likeliest)


def _id_merit(column: Column, known: list[Column]) -> tuple[bool, bool]:
    return any(column.share_in(ids) > OVERLAP for ids in known), column.words.endswith("id")


def _one_of(role: str, drafts: list[Draft]) -> list[Draft]:
    """A project has one such section, which goes to the table with the most fields."""

    def merit(draft: Draft) -> tuple[int, int]:
        return len(draft.columns) - len(draft.column_questions), len(draft.profile.columns)

    best = max((draft for draft in drafts if draft.role == role), key=merit, default=None)
    return [draft for draft in drafts if draft.role != role or draft is best]
