"""A log's optional fields. Each needs a header that names it, and values that could be it."""

import re
from collections.abc import Callable
from datetime import date
from itertools import product

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.records.cells.text import header_key
from partlife.pipeline.records.intake.values import FINDINGS
from partlife.pipeline.records.propose.column import Column
from partlife.pipeline.records.propose.draft import Draft, Line
from partlife.pipeline.records.propose.mapping import with_time
from partlife.pipeline.records.propose.merit import LIKELY, by_header, is_prose, ranked
from partlife.pipeline.records.propose.words import LOST_TIME
from partlife.pipeline.records.sources.details import FIELDS
from partlife.pipeline.records.sources.events import OPTIONAL

# Each unit's seconds, and its words in a header.
UNITS = {
    "seconds": (1, r"\bs$|\bse[ck](s|onds?|unden)?\b|секунд|秒"),
    "minutes": (60, r"\bmin|мин|分"),
    "hours": (3600, r"\b(h|hrs?|hours?|std|stunden|heures|horas|ore|timer|ч|час\w*)\b|小时"),
    "days": (86_400, r"\b(days?|tage|jours|d[ií]as)\b|дн[ие]|天"),
}
CENTS = r"[.,]\d\d?$"


def propose_fields(log: Draft, drafts: list[Draft]) -> None:
    find = log.profile.find
    _map_named(log, "record_id", lambda column: _tells_events_apart(column, log))
    log.map("position", find("position", lambda column: _is_position(column, log)))
    log.map("finding", find("finding", lambda column: FINDINGS.keys() & column.labels))
    for name in ("started", "last_ok"):
        log.map(name, find(name, lambda column: column.is_dated))
    if not _map_named(log, "cost", lambda column: column.is_numeric):
        log.map("cost", next(filter(_holds_money, log.unmapped), None))
    _map_named(log, "quantity", lambda column: column.is_numeric)
    _map_named(log, "failure_mode", _is_category)
    _map_named(log, "serial", lambda column: _follows_a_part(column, log))
    _downtime(log)
    _day_zero(log)
    _ignore_namesakes(log)
    registered = [draft.columns.get("installed") for draft in drafts]
    installed = find(
        "installed", lambda c: c.is_dated and c in log.unmapped and c not in registered
    )
    if installed and "component" in log.columns and "end" not in installed.concepts:
        log.column_questions.append(
            f"Is `{installed.header}` when the removed part was fitted? If so, map it to `started`."
        )


def _ignore_namesakes(log: Draft) -> None:
    """A column with a field's name is read as that field, unless the project says otherwise."""
    for column, field in product(log.profile.columns, (*OPTIONAL, *FIELDS)):
        if header_key(column.header) == header_key(field) and field not in log.columns:
            log.ignored.append(field)
            if column in log.unmapped and column.filled and field != "component":
                log.column_questions.append(
                    f"`{column.header}` is ignored, as its values do not suit `{field}`."
                )


def _map_named(log: Draft, field: str, fits: Callable[[Column], object]) -> Column | None:
    """Of several that the headers name, the fullest is taken, and the user is asked."""
    named = [c for c in log.unmapped if by_header(c, field) >= LIKELY and c.filled and fits(c)]
    merits = ranked(named, lambda c: by_header(c, field) + 2 * c.filled + min(c.wordiness, 1))
    if not merits:
        return None
    (column, merit), *others = merits.items()
    close = [other for other, points in others if points > merit - 0.9]
    log.map(field, column, sure=not close or field == "record_id", others=close[:3])
    return column


def _tells_events_apart(column: Column, log: Draft) -> bool:
    """Ids that start again each year or at each site would make corrections of other events."""
    if column.is_fractional or column.is_dated or column.wordiness > 2:
        return False
    main = [log.columns[field] for field in ("machine_id", "date") if field in log.columns]
    if column.is_key and (len(column.sizes) > 1 or column.repeats <= 0.01 * len(column.rows)):
        return True
    return column.filled > 0.9 and all(column.fixes(other) > 0.9 for other in main)


def _is_position(column: Column, log: Draft) -> bool:
    """A row without a position is rejected where other rows of its component have one."""
    component = log.columns.get("component")
    codes = component.codes if component else np.zeros(len(column.codes), np.int64)
    stated = column.codes >= 0
    return bool(column.labels and np.mean(np.isin(codes, codes[stated]) & ~stated) < 0.1)


def _is_category(column: Column) -> bool:
    named = not (column.is_dated or column.is_clock or column.is_fractional or column.is_flag)
    amount = column.is_numeric and column.concepts & {"measure", "quantity", "downtime", "duration"}
    listed = (
        (column.wordiness or column.varies)
        and len(column.values) <= 300
        and not column.is_key
        and not amount
    )
    return bool(named and listed) and not (is_prose(column) and len(column.values) > 60)


def _follows_a_part(column: Column, log: Draft) -> bool:
    machine = log.columns.get("machine_id")
    return "part" in column.concepts or bool(
        machine and machine.repeats and machine.fixes(column) < 0.5
    )


def _holds_money(column: Column) -> bool:
    total = "total" in column.concepts and not column.concepts & {"measure", "date", "labour"}
    return column.is_numeric and bool(
        column.share("[$€£]") or (total and column.share(CENTS) > 0.5)
    )


def _holds_durations(column: Column) -> bool:
    """A system that was never told of stops exports zeros, which would mean no downtime."""
    return (column.is_numeric or column.is_clock) and column.share("[1-9]") > 0


def _downtime(log: Draft) -> None:
    column = _map_named(log, "downtime_hours", _holds_durations)
    if column is None:
        lost = (c for c in log.unmapped if LOST_TIME.fullmatch(c.words))
        column = next(filter(_holds_durations, lost), None)
        log.map("downtime_hours", column, sure=True)
    began = log.columns.get("date")
    waits = _waits(log, began) if began and began.is_dated and "end" not in began.concepts else {}
    if column:
        _downtime_unit(log, column, list(waits.values()))
        if "downtime" not in column.concepts:
            log.column_questions.append(f"Was the machine out of use for all of `{column.header}`?")
    elif began and waits:
        # Of finished, closed and the like, the earliest is nearest to the return to work.
        end = min(waits, key=lambda end: float(np.nanmedian(waits[end])))
        log.map("ended", end, sure=True)
        log.column_questions.append(
            f"Was the machine out of use from `{began.header}` to `{end.header}`? If not, remove "
            "`ended`."
        )


def _waits(log: Draft, began: Column) -> dict[Column, Floats]:
    """For each column that may end an event, the seconds from its start."""
    ends = [
        with_time(column, log.unmapped)
        for column in log.unmapped
        if column.is_dated
        and ("end" in column.concepts or column.words in ("to", "up"))
        and not column.concepts & {"clerical", "planned"}
    ]
    waits = {end: (end.moments - began.moments) / 1e6 for end in ends}
    return {
        end: wait
        for end, wait in waits.items()
        if np.mean(wait >= 0) > 0.5 and np.mean(wait < 0) < 0.1 and np.any(wait > 0)
    }


def _downtime_unit(log: Draft, column: Column, waits: list[Floats]) -> None:
    """From the header, or else from the times at which the events end; failing both, a guess."""
    if column.share(r"\d:\d\d"):
        return
    named = [unit for unit, (_, pattern) in UNITS.items() if re.search(pattern, column.words)]
    shown = [
        unit
        for (unit, (seconds, _)), wait in product(UNITS.items(), waits)
        if np.mean(np.abs(column.numbers * seconds - wait) < 0.2 * wait) > 0.5
    ]
    if known := named + shown:
        log.lines += [Line("downtime_unit", known[0])] * (known[0] != "hours")
        return
    large = not column.is_fractional and np.nanmedian(column.numbers) > 24
    unit = "minutes" if large or "delay" in column.words else "hours"
    question = f"Is `{column.header}` in {unit}? It may be in seconds, minutes, hours or days."
    log.lines.append(Line("downtime_unit", unit, question))


def _day_zero(log: Draft) -> None:
    column = log.columns.get("date")
    if column and not column.is_dated:
        question = (
            f"`{column.header}` holds plain numbers, taken for days since a start. On which day "
            "did they start? The dates in the results depend on it; the ages do not."
        )
        log.lines.append(Line("day_zero", date(2000, 1, 1), question))
