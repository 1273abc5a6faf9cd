"""Turn a source's text into dates and numbers, deciding each convention once for a column."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import distinct, flags, present, spread, translate
from partlife.pipeline.records.cells.compact import as_text
from partlife.pipeline.records.cells.dates import (
    ZERO_DATES,
    may_be_year_first,
    read_dates,
    read_iso,
    without_day_zero,
)
from partlife.pipeline.records.cells.numbers import read_numbers
from partlife.pipeline.records.cells.swaps import all_swapped, half_converted, out_of_turn
from partlife.pipeline.records.cells.text import (
    matching,
    quoted,
    without_placeholders,
    word_key,
)
from partlife.pipeline.records.intake.rows import Export, Rows
from partlife.pipeline.records.ledger import Status
from partlife.pipeline.store.coded import is_coded, plain

NOT_A_DATE = "is not a date; correct it, or set `date_format`."
FINDINGS = {
    "confirmed": "confirmed",
    "no fault found": "no_fault_found",
    "nff": "no_fault_found",
}


@dataclass(frozen=True)
class Convention:
    """Two ways to read a value, and the line of the project file that states each."""

    ways: tuple[str, str]
    settings: tuple[str, str]


DATE_ORDER = Convention(("day first", "month first"), ("day_first = true", "day_first = false"))
DECIMAL_MARK = Convention(
    ("with a decimal point", "with a decimal comma"), ('decimal = "."', 'decimal = ","')
)


@dataclass(frozen=True, eq=False)
class TwoWays:
    """A column read under each way of a convention, with NaN where that way fails."""

    first: Floats
    second: Floats

    def only(self, way: int, span: slice) -> Flags:
        """Rows that can be read in this way and not in the other."""
        failed = np.isnan(self.first[span]), np.isnan(self.second[span])
        return ~failed[way] & failed[1 - way]

    def ambiguous(self, span: slice) -> Flags:
        return np.abs(self.first[span] - self.second[span]) > 0

    def shown(self, span: slice) -> set[int]:
        return {way for way in (0, 1) if self.only(way, span).any()}


def dates(rows: Rows, *fields: str) -> list[Floats]:
    """Microseconds since 1970, NaN where empty. Rejects the rows with anything else."""
    source = rows.source
    read = {field: _dates(rows, field) for field in fields if field in rows.cells}
    stated = None if source.day_first is None else int(not source.day_first)
    settled = dict(zip(read, _settle(rows, read, DATE_ORDER, stated), strict=True))
    for field, values in settled.items():
        unread = unreadable(rows, field, values)
        if unread.any():
            _reject_undated(rows, field, unread & ~matching(rows[field], ZERO_DATES))
        if not source.day_zero:
            _check_days_and_months(rows, field, values)
    # A machine may date from 1 January 1900; anywhere else that is SQL Server's empty date.
    return [
        without_day_zero(settled[field], 2 if field == "installed" else 3)
        if field in settled
        else np.broadcast_to(np.nan, len(rows))
        for field in fields
    ]


def machine_ids(rows: Rows) -> pa.Array:
    """Rejects ids like 1.23457E+11, under which different machines would become one."""
    ids = rows.compact("machine_id")
    fault = "is empty; fill it in, or list it in `fill_down` if the value above is meant."
    rows.reject(~present(ids), "machine_id", fault)
    if flags(pc.match_substring(ids.dictionary if is_coded(ids) else ids, "E+")).any():
        fault = "is a long number that a spreadsheet has rounded; export the ids as text."
        rows.reject(matching(plain(ids), r"^\d([.,]\d{1,5})?E\+\d\d$"), "machine_id", fault)
    return ids


def required_date(rows: Rows, field: str, values: Floats) -> None:
    rows.require(field)
    rows.reject(np.isnan(values), field, NOT_A_DATE)


def numbers(rows: Rows, *fields: str) -> list[Floats]:
    """NaN where the cell is empty or no number."""
    read = {}
    for field in fields:
        codes, values = distinct(rows[field])
        read[field] = TwoWays(*(spread(way, codes, np.nan) for way in read_numbers(values)))
    mark = rows.source.decimal
    return _settle(rows, read, DECIMAL_MARK, None if mark is None else ".,".index(mark))


def unreadable(rows: Rows, field: str, values: Floats) -> Flags:
    """Rows that gave no value, although their cell holds more than a placeholder."""
    unread = np.isnan(values) & rows.filled(field)
    if unread.any():
        unread[unread] = present(without_placeholders(rows.among(unread, field)))
    return unread


def report_unread(rows: Rows, field: str, where: Flags, expected: str, remedy: str) -> None:
    """For a value whose loss is no reason to lose the row."""
    found = np.flatnonzero(where & rows.in_use)
    if len(found):
        rows.ledger.warn(
            "unreadable_values",
            f"{rows.header(field)} is not {expected} in {counted(len(found), 'row')}, first "
            f"{_example(rows, field, found[0])}, and counts as empty there. {remedy}",
        )


def meanings(column: pa.Array, *vocabularies: Mapping[str, str]) -> pa.Array:
    """What each word means, by the last vocabulary that has it; null if none has."""
    known = {word_key(word): meaning for words in vocabularies for word, meaning in words.items()}
    return translate(column, lambda word: known.get(word_key(word)))


def findings(rows: Rows, own_words: Mapping[str, str]) -> pa.Array:
    if "finding" not in rows.cells:
        return rows["finding"]
    found = meanings(rows["finding"], FINDINGS, own_words)
    unknown = present(without_placeholders(rows["finding"])) & ~present(found)
    report_unread(rows, "finding", unknown, "a known finding", "List its words in `findings`.")
    return found


def _dates(rows: Rows, field: str) -> TwoWays:
    source = rows.source
    if not source.date_format and (iso := read_iso(rows.compact(field))) is not None:
        return TwoWays(iso, iso)
    codes, values = distinct(rows[field])
    ways = read_dates(values, source.date_format, source.day_zero)
    order_stated = source.day_first is not None or source.date_format
    readable = ~np.isnan(np.fmin(*ways))
    for export in rows.exports:
        own = np.unique(codes[export.span])
        own = own[spread(readable, own, False)]
        written = values.take(own)
        if not order_stated and may_be_year_first(written):
            raise InputError(
                f"{export.name}: dates such as {quoted(written[0])} in {rows.header(field)} may "
                "start with the day or with the year. Set `day_first`, or a `date_format` such "
                f'as "%y-%m-%d", in {rows.section}.'
            )
        swapped = own[half_converted(written, ways[0][own], ways[1][own])]
        if len(swapped):
            _warn_of_swaps(
                rows,
                field,
                export.span.start + np.flatnonzero(np.isin(codes[export.span], swapped)),
                "dates up to the 12th are stored differently from all later ones. Excel does that "
                "when it opens another country's dates. Use the original export.",
            )
    return TwoWays(*(spread(way, codes, np.nan) for way in ways))


def _reject_undated(rows: Rows, field: str, where: Flags) -> None:
    if matching(rows[field].filter(where), r"^\d{1,4}([.,]\d+)?$").all():
        remedy = 'set `day_zero` if it counts days, or `date_format = "%Y"` if it is a year.'
        rows.reject(where, field, f"is not a date; correct it, or {remedy}")
    rows.reject(where, field, NOT_A_DATE)


def _check_days_and_months(rows: Rows, field: str, values: Floats) -> None:
    for export in rows.exports:
        own, start = values[export.span], export.span.start
        if (changed := all_swapped(own)) is not None:
            why = "no day is after the 12th. Check the export, and `day_first` if it is set."
            _warn_of_swaps(rows, field, start + np.flatnonzero(changed), why)
        elif field == "date":
            why = "the file is in order of time, and they are so only if swapped. Check them."
            _warn_of_swaps(rows, field, start + out_of_turn(own), why)


def _warn_of_swaps(rows: Rows, field: str, found: Ints, why: str) -> None:
    found = found[rows.ledger.has(rows.places[found], Status.USED)]
    if len(found):
        examples = ", ".join(_example(rows, field, index) for index in found[:3])
        rows.ledger.warn(
            "swapped_dates",
            f"Day and month seem swapped in {counted(len(found), 'row')} of {rows.header(field)}, "
            f"such as {examples}: {why}",
        )


def _settle(
    rows: Rows, read: Mapping[str, TwoWays], convention: Convention, stated: int | None
) -> list[Floats]:
    """One reading of each column, by what the column shows in each file.

    Where it shows nothing, the file's other columns decide, and then the source's other files.
    """
    settled = []
    for field, both in read.items():
        values = both.first
        if values is not both.second and not np.array_equal(
            both.first, both.second, equal_nan=True
        ):
            values = values.copy()
            for export in rows.exports:
                if _way(rows, export, field, read, convention, stated):
                    values[export.span] = both.second[export.span]
        settled.append(values)
    return settled


def _way(
    rows: Rows,
    export: Export,
    field: str,
    read: Mapping[str, TwoWays],
    convention: Convention,
    stated: int | None,
) -> int:
    both, span = read[field], export.span
    shown = both.shown(span)
    ambiguous = both.ambiguous(span) & rows.ledger.has(rows.places[span], Status.USED)
    column, choice = rows.header(field), " or ".join(f"`{line}`" for line in convention.settings)

    def example(where: Flags) -> str:
        return _example(rows, field, span.start + int(where.argmax()))

    def proof(way: int) -> str:
        return f"{example(both.only(way, span))} can only be read {convention.ways[way]}"

    if stated is not None:
        if shown == {1 - stated} and ambiguous.any():
            raise InputError(
                f"{rows.section} has `{convention.settings[stated]}`, but in {column}, "
                f"{proof(1 - stated)}. Correct one of them, or give that file its own section."
            )
        return stated
    if len(shown) == 2:
        raise InputError(
            f"In {column}, {proof(0)}, but {proof(1)}. Correct the file, or set {choice} in "
            f"{rows.section}, which rejects the other kind."
        )
    if shown or not ambiguous.any():
        return max(shown, default=0)
    nearby = set[int]().union(*(other.shown(span) for other in read.values()))
    if not nearby and convention is DECIMAL_MARK and export.decimal_point:
        with_comma = matching(rows[field][span].filter(ambiguous), ",")
        if not with_comma.any():
            return 0
    nearby = nearby or set[int]().union(*(other.shown(slice(None)) for other in read.values()))
    if len(nearby) != 1:
        raise InputError(
            f"In {column}, {example(ambiguous)} can be read {' or '.join(convention.ways)}, and "
            f"no other value shows which. Set {choice} in {rows.section}."
        )
    (way,) = nearby
    rows.ledger.note(
        "borrowed_convention",
        f"{column} of {export.name} was read {convention.ways[way]}, like the other columns and "
        f"files of {rows.section}.",
    )
    return way


def _example(rows: Rows, field: str, index: int) -> str:
    (cell,) = as_text(rows.compact(field)[index : index + 1])
    return f"{quoted(cell)} ({rows.ledger.place(rows.places[index])})"
