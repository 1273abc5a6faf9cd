"""Choose a log's machine, date and component together: try each mapping, keep the best reading."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from partlife.pipeline.records.cells.columns import order_by, run_starts
from partlife.pipeline.records.propose.column import Column, joined
from partlife.pipeline.records.propose.merit import (
    LIKELY,
    NEVER,
    as_component,
    as_date,
    as_machine,
    as_text,
    best,
    ranked,
)

# How many of each field's candidates are tried.
TRIED = 4
# A column with no more points than this is not even tried as the machine.
FAINT = 0.5
# Fewer repeated rows than this show nothing about what goes with what.
EVIDENCE = 8
CALENDAR = (
    ("year", "yr", "jahr", "année", "año", "ano", "год", "年"),
    ("month", "monat", "mois", "mes", "mês", "месяц", "月"),
    ("day", "tag", "jour", "día", "dia", "день", "日"),
)


@dataclass(frozen=True)
class Choice:
    """column: none if no candidate will do.
    margin: by how many points the best mapping with another column, or none, reads worse.
    others: the other candidates, best first.
    """

    column: Column | None
    merit: float
    margin: float
    others: list[Column]


def choose(columns: list[Column], given: dict[str, Column]) -> dict[str, Choice]:
    """`given` has the fields that other tables have settled."""
    free = [column for column in columns if column not in given.values()]
    dates = {given["date"]: LIKELY} if "date" in given else date_candidates(free)
    machines = {
        column: merit + _keeps_a_history(column, columns, next(iter(dates), None))
        for column, merit in list(machine_candidates(free).items())[: 2 * TRIED]
    }
    likely = ranked((c for c in machines if machines[c] > FAINT), machines.__getitem__)
    # Or else a class of machine would pass for their component, by making their site the machine.
    named = next((c for c in list(likely)[:1] if "machine" in c.concepts), None)
    parts = [c for c in free if "part" in c.concepts or not (named and _describes(c, named))]
    candidates = {"machine_id": likely, "date": dates, "component": ranked(parts, as_component)}
    candidates |= {field: {column: 2 * LIKELY} for field, column in given.items()}
    # What it is worth to leave a field out: a component has to earn its place.
    without = {"machine_id": -5.0, "date": -10.0, "component": LIKELY}
    options: list[dict[Column | None, float]] = [
        {**dict(list(found.items())[:TRIED]), None: without[field]}
        for field, found in candidates.items()
    ]
    text = best(free, as_text)
    scores = {
        (machine, date, part): _reading(machine, date, part, text) + first + second + third
        for (machine, first), (date, second), (part, third) in product(*map(dict.items, options))
    }
    winner = max(scores, key=scores.__getitem__)
    choices = {}
    for index, (field, column) in enumerate(zip(candidates, winner, strict=True)):
        rival = max((s for m, s in scores.items() if m[index] is not column), default=NEVER)
        least = options[index][column] - 3
        others = [c for c, merit in candidates[field].items() if c is not column and merit > least]
        choices[field] = Choice(column, options[index][column], scores[winner] - rival, others)
    return choices


def machine_candidates(columns: list[Column]) -> dict[Column, float]:
    """Single columns, and pairs in which a machine is numbered within its site."""
    merits = ranked(columns, as_machine)
    for number, site in product(list(merits)[:2], columns):
        if _is_numbered_within(number, site):
            merits[joined([site, number], "/")] = merits[number] + 1
    return ranked(merits, merits.__getitem__)


def date_candidates(columns: list[Column]) -> dict[Column, float]:
    """Each with its time of day, if another column holds that."""
    units = [next((c for c in columns if c.words in names), None) for names in CALENDAR]
    parts = [unit for unit in units if unit]
    merits = ranked(columns, as_date)
    if len(parts) == 3 and (whole := joined(parts, " ")).is_dated:
        merits[whole] = LIKELY
    # Of dates that are named about as well, the earliest is nearest to the event.
    top = max(merits.values(), default=0)
    close = [date for date, merit in merits.items() if merit > top - 1 and date.is_dated]
    if close[1:]:
        merits[min(close, key=lambda date: _lateness(date, close[0]))] += 0.6
    timed = {with_time(date, columns): merit for date, merit in merits.items()}
    return ranked(timed, timed.__getitem__)


def with_time(date: Column, columns: list[Column]) -> Column:
    if not date.is_dated or date.share(r"\d:\d\d") > date.share(r"00:00(:00)?$|12:00:00 am"):
        return date
    about = date.concepts - {"date", "unknown", "measure"}
    clocks = [
        column
        for column in columns
        if column.is_clock
        and column.filled >= 0.9 * date.filled
        and not column.concepts & {"duration", "labour"}
        and ("date" in column.concepts or not column.concepts & {"measure", "downtime"})
        and ("end" in column.concepts) == ("end" in about)
    ]
    clock = min(clocks, key=lambda c: len((c.concepts - {"date"}) ^ about), default=None)
    if clock is None:
        return date
    # A time belongs to the date that is named like it, or else stands next to it.
    rivals = [c for c in columns if c.is_dated and c is not date]
    if any(_distance(clock, c, columns) < _distance(clock, date, columns) for c in rivals):
        return date
    both = joined([date, clock], " ")
    return both if both.is_dated else date


def _lateness(date: Column, other: Column) -> float:
    waits = date.moments - other.moments
    return float(np.nansum(np.sign(waits)))


def _distance(clock: Column, date: Column, columns: list[Column]) -> tuple[int, float]:
    apart = abs(columns.index(clock) - 0.5 - columns.index(date)) if date in columns else 0
    return len((clock.concepts ^ date.concepts) - {"date"}), apart


def _describes(column: Column, machine: Column) -> bool:
    """Whether it has one value in all of a machine's rows, and so tells of no event or part."""
    known = machine.repeats >= EVIDENCE and column is not machine
    return known and column.varies and machine.fixes(column) > 0.9


def _is_numbered_within(number: Column, site: Column) -> bool:
    about = site.concepts - {"id", "name", "unknown"}
    holds = about == {"site"} or (about == {"system"} and site.is_numeric)
    if not holds or site is number or len(site.values) < 2 or site.filled < 0.9:
        return False
    if number.concepts & {"mobile", "site"} or not number.concepts & {"machine", "id"}:
        return False
    # A turbine cannot stand at two sites. Any other thing may have moved, unless its id is small.
    local = "fixed" in number.concepts or number.share(r"^\D*\d{1,2}$") > 0.9
    return local and not number.is_key and number.fixes(site) < 0.7


def _keeps_a_history(machine: Column, columns: list[Column], date: Column | None) -> float:
    """Points for what marks a machine in any language: its rows spread over time, share their
    attributes, and show a rising meter."""
    rows = int(machine.counts.sum())
    if machine.is_key:
        # Disks fail once each, but so many ids under any other name number the rows.
        return -2.0 * (rows > EVIDENCE and "fixed" not in machine.concepts)
    if machine.repeats < EVIDENCE or date is None or len(machine.values) < 2:
        return 0.0
    if date.varies and machine.fixes(date) > 0.7:
        return -3.0  # the lines of one order
    others = [c for c in columns if c.varies and c.filled > 0.8 and c.header not in machine.headers]
    fixed = [c for c in others if machine.fixes(c) > 0.95 and len(c.values) <= len(machine.values)]
    # A code has a name of its own, whereas a class is shared by many machines.
    names = [c for c in fixed if len(c.values) > len(machine.values) / 4]
    about = [c.concepts for c in names if not c.concepts & {"machine", "place"}]
    explained = any(concepts & {"text", "failure", "mode", "part"} for concepts in about)
    if explained and not machine.concepts & {"machine", "serial", "site"}:
        return -3.0  # the code of a message, a fault or a part
    points = 2.0 if any(c.is_dated for c in fixed) else 0.5 * min(len(fixed), 3)
    meters = [c for c in others if c.is_numeric and not c.is_dated and len(c.values) > rows / 2]
    if date.is_dated and any(_rises(meter, machine, date) for meter in meters[:10]):
        points += 2
    return points


def _rises(meter: Column, machine: Column, date: Column) -> bool:
    """Whether the meter rises within each machine, although not through the log as a whole."""
    order = np.lexsort((meter.codes, date.moments))
    overall = np.mean(np.diff(meter.numbers[order]) >= 0)
    order = order[np.argsort(machine.codes[order], kind="stable")]
    same = np.diff(machine.codes[order]) == 0
    return bool(overall < 0.7 and np.mean(np.diff(meter.numbers[order])[same] >= 0) > 0.9)


def _reading(
    machine: Column | None, date: Column | None, component: Column | None, text: Column | None
) -> float:
    """Points lost for what goes wrong when the log is read in this way."""
    headers = [h for column in (machine, date, component) if column for h in column.headers]
    if len(set(headers)) < len(headers):
        return NEVER
    if machine is None or date is None:
        return 0.0
    lost = 4.0 * _describes(date, machine)
    if component and _describes(component, machine):
        lost += 1.5 if "part" in component.concepts else 6
    keys = [column.codes for column in (machine, date, component or text) if column]
    keys = [key[(machine.codes >= 0) & (date.codes >= 0)] for key in keys]
    order = order_by(*keys)
    merged = 1 - run_starts(*(key[order] for key in keys)).mean() if len(order) else 1.0
    return -lost - 2 * float(merged)
