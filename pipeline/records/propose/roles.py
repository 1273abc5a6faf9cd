"""Tell logs, registers, readings and ready tables apart, and link them by their machines."""

import numpy as np

from partlife.pipeline.records.propose.column import Column
from partlife.pipeline.records.propose.draft import Draft, candidates
from partlife.pipeline.records.propose.mapping import (
    Choice,
    choose,
    date_candidates,
    machine_candidates,
)
from partlife.pipeline.records.propose.merit import (
    LIKELY,
    SURE,
    as_component,
    as_machine,
    as_text,
    best,
    by_header,
    ranked,
)
from partlife.pipeline.records.propose.profile import Profile
from partlife.pipeline.records.propose.words import METER
from partlife.pipeline.records.sources.ready import OUTCOMES

# Two columns hold the same things if this share of one's cells occur in the other.
OVERLAP = 0.5


def drafts_of(profiles: list[Profile]) -> list[Draft]:
    """A draft for each table that can be used; two for one that is both register and log."""
    drafts = [draft for profile in profiles for draft in _drafts(profile, profiles)]
    if not any(draft.role in ("events", "lifetimes") for draft in drafts):
        drafts = _with_a_log(drafts, profiles)
    drafts = _one_of("readings", _one_of("machines", drafts))
    _link_machines(drafts)
    for draft in drafts:
        if draft.role in ("events", "readings"):
            _main_columns(draft)
    logs = [draft for draft in drafts if draft.role == "events"]
    _share_components(logs)
    if any("component" in log.columns for log in logs):
        # Beside logs that name parts, one that names none is about something else, such as alarms.
        drafts = [draft for draft in drafts if draft not in logs or _is_about_parts(draft)]
    return drafts


def why_unused(profile: Profile) -> str:
    if date_candidates(profile.columns):
        return "It names no component, or another file of its kind says more."
    lack = "A log needs a `date`, and a ready table `time` and `event`; it lacks them."
    return f"{lack} {candidates(_nearly_dates(profile.columns))}".strip()


def meters(columns: list[Column]) -> list[Column]:
    return [
        column
        for column in columns
        if METER.fullmatch(column.words)
        and column.is_numeric
        and not column.concepts & {"labour", "downtime", "duration", "clerical", "work"}
    ]


def _drafts(profile: Profile, profiles: list[Profile]) -> list[Draft]:
    installed = profile.find("installed", lambda column: column.is_dated)
    retired = profile.find("retired", lambda column: column.is_dated or not column.filled)
    dated = [c for c in profile.columns if c.is_dated and c not in (installed, retired)]
    date = next((c for c in dated if by_header(c, "date") >= 1.5), None)
    named = (c for c in machine_candidates(profile.columns) if c.concepts & {"machine", "serial"})
    machine = best(named, lambda column: as_machine(column) + 3 * len(column.headers[1:]))
    component = best(profile.columns, as_component)
    if date is None and (ready := _ready(profile, machine, component)):
        return [ready]

    one_row_each = machine.is_key if machine else any(c.is_key for c in profile.columns)
    every_row_dated = [column for column in dated if column.filled > 0.8]
    if not (installed or date or component or profile.kind) and _is_referred_to(profile, profiles):
        installed = next(iter(every_row_dated), None)
    of_parts = date and component and "part" in component.concepts
    logged = every_row_dated and (not installed or of_parts)
    logged = logged or (_has_orders(profile) and not _is_referred_to(profile, profiles))
    if one_row_each and not logged and (installed or not date_candidates(profile.columns) or dated):
        register = Draft(profile, "machines")
        register.map("machine_id", machine, sure=True)
        register.map("installed", installed)
        register.map("retired", retired)
        failed = [c for c in dated if "failure" in c.concepts or c.words == "date"]
        if not failed:
            return [register]
        log = Draft(profile, "events")
        log.map("date", failed[0], sure=True)
        return [register, log]
    if not date_candidates(profile.columns):
        return []
    measured = meters(profile.columns) or sum(c.is_numeric for c in profile.columns) > 2
    of_work = component or _tells_of_work(profile)
    return [Draft(profile, "readings" if measured and not of_work else "events")]


def _tells_of_work(profile: Profile) -> bool:
    named = any(
        column.concepts & {"cost", "downtime", "failure"} or by_header(column, "kind") >= LIKELY
        for column in profile.columns
    )
    return bool(named or profile.kind or _has_orders(profile) or best(profile.columns, as_text))


def _has_orders(profile: Profile) -> bool:
    """Whether every row has a date and a numbered order."""
    full = [column for column in profile.columns if column.filled > 0.8]
    return any(c.is_dated for c in full) and any(by_header(c, "record_id") >= 3 for c in full)


def _with_a_log(drafts: list[Draft], profiles: list[Profile]) -> list[Draft]:
    """Readings and registers are of no use alone, so the table most like a log is taken for one."""

    def likeness(profile: Profile) -> tuple[bool, float, int]:
        register = any(d.profile is profile and d.role == "machines" for d in drafts)
        dates = date_candidates(profile.columns).values()
        return not register, max(dates, default=-np.inf), len(profile.columns)

    table = max(profiles, key=likeness)
    return [*(draft for draft in drafts if draft.profile is not table), Draft(table, "events")]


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
        draft.map(name, column, sure=bool(column and column.concepts & {"machine", "part"}))
    return draft


def _link_machines(drafts: list[Draft]) -> None:
    """Machine ids are the columns in which a log and the register agree."""
    register = next((draft for draft in drafts if draft.role == "machines"), None)
    if register is None:
        return
    named = register.columns.get("machine_id")
    keys = [*filter(None, [named]), *(c for c in register.unmapped if c.is_key and not c.is_dated)]
    for log in (draft for draft in drafts if draft.role in ("events", "readings")):
        merits = machine_candidates(log.profile.columns)
        surest = max(merits.values(), default=0)
        if any("machine" in own.concepts and merit >= SURE for own, merit in merits.items()):
            merits = {
                c: m for c, m in merits.items() if named or c.concepts & {"machine", "serial"}
            }
        pairs = {
            (own, key): merit + 3 * share + 2 * (key is named)
            for own, merit in merits.items()
            for key in keys
            # Two columns may agree only because both hold small numbers, or number their rows.
            if merit > surest - 2 and (named or not own.is_key or "machine" in own.concepts)
            if (share := own.share_in(key)) > OVERLAP
        }
        if pairs:
            own, key = max(pairs, key=pairs.__getitem__)
            log.map("machine_id", own, sure=bool(named) or "machine" in own.concepts)
            register.map("machine_id", key, sure=True)
            keys = [key]
    if len(register.columns) == 0:
        drafts.remove(register)  # a list of something else, such as fault codes
    elif "machine_id" not in register.columns:
        register.map("machine_id", next(iter(ranked(keys, as_machine)), None), others=keys[:4])


def _main_columns(log: Draft) -> None:
    choices = choose(log.profile.columns, dict(log.columns))
    taken = [choice.column for choice in choices.values()]
    for field, choice in choices.items():
        if field in log.columns or (field == "component" and log.role == "readings"):
            continue
        if choice.column:
            others = [other for other in choice.others if other not in taken][:3]
            log.map(field, choice.column, _is_sure(field, choice), others)
        elif field != "component":
            log.lacks.append(_lacking(field, choice, log))


def _is_sure(field: str, choice: Choice) -> bool:
    """Values alone never make a machine or a component sure: the header has to agree."""
    if field == "date":
        return choice.margin >= 1
    named = choice.column and by_header(choice.column, field) >= LIKELY
    return bool(named) and choice.merit >= SURE and choice.margin >= 0.5


def _lacking(field: str, choice: Choice, log: Draft) -> str:
    if field == "date":
        others = _nearly_dates(log.unmapped) or log.unmapped
        remedy = "Name its column in `columns`; if its dates are unusual, set `date_format` too."
    else:
        others = choice.others or list(ranked(log.unmapped, as_machine)) or log.unmapped
        remedy = (
            "Name its column in `columns`; if the file is about one machine, write "
            '`values = { machine_id = "..." }`.'
        )
    return " ".join(filter(None, [f"It lacks `{field}`.", candidates(others[:5]), remedy]))


def _nearly_dates(columns: list[Column]) -> list[Column]:
    return [c for c in columns if "date" in c.concepts or c.share(r"(19|20)\d\d") > 0.8][:5]


def _share_components(logs: list[Draft]) -> None:
    """A column of any name holds components if another log's components are its values."""
    known = [log.columns["component"] for log in logs if "component" in log.columns]
    for log in logs:
        if "component" not in log.columns:
            alike = (c for c in log.unmapped if any(c.share_in(k) > OVERLAP for k in known))
            named = (c for c in log.unmapped if c.words == "failure" and c.labels and c.wordiness)
            log.map("component", next(alike, None), sure=True)
            if "component" not in log.columns and not known:
                log.map("component", next((c for c in named if not c.is_flag), None))


def _is_about_parts(log: Draft) -> bool:
    return bool("component" in log.columns or log.profile.kind or best(log.unmapped, as_text))


def _one_of(role: str, drafts: list[Draft]) -> list[Draft]:
    """A project has one such section, which goes to the table with the most fields."""

    def merit(draft: Draft) -> tuple[int, int]:
        return len(draft.columns) - len(draft.column_questions), len(draft.profile.columns)

    chosen = max((draft for draft in drafts if draft.role == role), key=merit, default=None)
    return [draft for draft in drafts if draft.role != role or draft is chosen]
