"""Ready tables of ages."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import flags, nullable, present
from partlife.pipeline.records.cells.text import matching, without_placeholders, word_key
from partlife.pipeline.records.intake.covariates import YES_NO, read_covariates
from partlife.pipeline.records.intake.mapping import Fields
from partlife.pipeline.records.intake.rows import Intake, Rows, load_rows
from partlife.pipeline.records.intake.values import findings, meanings, numbers, unreadable
from partlife.pipeline.records.layout import NUMBER, ROW
from partlife.pipeline.settings.sources import LifetimeSource

AGES = ("time", "entry", "lower", "upper")
OPTIONAL = (*AGES, "event", "count", "machine_id", "record_id", "finding")
LARGEST_COUNT = 1e12
FAILED = ("t", "fail", "failed", "failure")
CENSORED = ("s", "c", "suspended", "suspension", "censored", "running")
OUTCOMES = (
    {word: "failure" if digit == "1" else "censored" for word, digit in YES_NO.items()}
    | dict.fromkeys(FAILED, "failure")
    | dict.fromkeys(CENSORED, "censored")
)


def read_ready(intake: Intake, source: LifetimeSource, section: str) -> pa.Table:
    fields = Fields(
        section, ("component",), OPTIONAL + source.covariates, details=("failure_mode",)
    )
    rows = load_rows(intake, source, fields)
    _check_columns(rows)
    rows.require("component")
    time, entry, lower, upper, count = _amounts(rows)
    time, lower, event = _exits(rows, source, time, lower, upper)
    rows.reject(entry > time, "entry", "is after the age at exit; correct one of them.")
    pace = source.usage_per_day or (np.nan if intake.meter else 1.0)
    entry = np.nan_to_num(entry)
    columns = {
        "component": rows["component"],
        "machine_id": rows["machine_id"],
        "time": time,
        "event": event,
        "entry": entry,
        "lower": np.where(event, np.maximum(lower, entry), time),
        "count": np.nan_to_num(count, nan=1.0),
        "record_id": without_placeholders(rows["record_id"]),
        "finding": findings(rows, source.findings),
        "usage_per_day": nullable(np.full(len(rows), pace), NUMBER),
    }
    if "failure_mode" in rows.cells and "failure_mode" not in source.covariates:
        columns["failure_mode"] = without_placeholders(rows["failure_mode"])
    columns |= read_covariates(rows, source.covariates)
    table = pa.table(columns | {ROW: rows.places})
    intake.ledger.skip(table, count == 0, "The count is 0.", "count")
    return intake.ledger.in_use(table)


def in_order(ready: pa.Table) -> pa.Table:
    """Sorted by content, so that the order of the input does not matter."""
    return ready.sort_by([(name, "ascending") for name in ready.column_names])


def _check_columns(rows: Rows) -> None:
    for export in rows.exports:
        given = {*export.headers, *rows.source.values}
        for field in ("time", "event"):
            if field not in given and not {"lower", "upper"} <= given:
                raise InputError(
                    f"{export.name} has no column `{field}`. Name it with "
                    f'`columns = {{ {field} = "..." }}` in {rows.section}, or give `lower` and '
                    "`upper`. If every row is a failure, say `values = { event = 1 }`."
                )


def _amounts(rows: Rows) -> list[Floats]:
    fields = (*AGES, "count")
    amounts = numbers(rows, *fields)
    for field, values in zip(fields, amounts, strict=True):
        unread = unreadable(rows, field, values)
        if field == "upper":
            unread &= ~matching(rows[field], r"(?i)^\+?(inf|infinity|∞)$")
        rows.reject(unread, field, "is not a number; correct it.")
        rows.reject(values < 0, field, "is negative; correct it.")
    rows.reject(amounts[-1] > LARGEST_COUNT, "count", "is too large to be a count; correct it.")
    counted = np.zeros(len(rows), bool)
    for export in rows.exports:
        counted[export.span] = "count" in export.headers
    rows.reject(counted & np.isnan(amounts[-1]), "count", "is empty; fill it in.")
    return amounts


def _exits(
    rows: Rows, source: LifetimeSource, time: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Flags]:
    """The age at exit, the last age known to work, and whether the life ended in failure.

    A row with `upper` failed in (lower, upper]; one with `lower` alone was working at that age.
    """
    outcome = _outcomes(rows, source)
    stated, failed = present(outcome), flags(pc.equal(outcome, "failure"))
    bounded, timed = ~np.isnan(upper), ~np.isnan(time)
    unknown = "is not a known outcome; correct it, or list the value in `outcomes`."
    rows.reject(~stated & present(without_placeholders(rows["event"])), "event", unknown)
    rows.reject(~stated & timed & ~bounded & np.isnan(lower), "event", "is empty; fill it in.")
    contradiction = stated & ~failed & (upper > np.fmax(lower, time))
    rows.reject(contradiction, "upper", "is given for a life that did not fail; correct the row.")
    event = np.where(stated, failed, bounded)
    time = np.where(event, np.where(bounded, upper, time), np.where(timed, time, lower))
    rows.reject(np.isnan(time), "time", "is empty; fill it in.")
    rows.reject(lower > time, "lower", "is after the age at exit; correct one of them.")
    return time, np.where(np.isnan(lower), np.where(bounded, 0.0, time), lower), event


def _outcomes(rows: Rows, source: LifetimeSource) -> pa.Array:
    """F is a failure beside S, and false beside T. Beside 2, a 1 may mean either.

    S, C and N all mean censored, so where two of them stand alone, one means something else, such
    as complete or sí.
    """
    column = rows["event"].fill_null("")
    words = {word_key(word) for word in column.filter(rows.in_use).unique().to_pylist()} - {""}
    words -= {word_key(word) for word in source.outcomes}
    suspended, true = bool(words & set(CENSORED)), bool(words & {"t", "true"})
    either = "f" in words and suspended == true
    if either or words in ({"1", "2"}, {"c", "s"}, {"n", "s"}):
        example = (
            'F = "failure"' if either else '{} = "censored", {} = "failure"'.format(*sorted(words))
        )
        raise InputError(
            f"{rows.exports[0].name}: the values of {rows.header('event')} do not show which rows "
            f"failed. Say so in {rows.section}, as in `outcomes = {{ {example} }}`."
        )
    return meanings(column, OUTCOMES, {"f": "censored" if true else "failure"}, source.outcomes)
