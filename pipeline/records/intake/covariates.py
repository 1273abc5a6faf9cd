"""The user's own columns: covariates and meters."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import nullable
from partlife.pipeline.records.cells.numbers import is_numeric
from partlife.pipeline.records.cells.swaps import GLANCE
from partlife.pipeline.records.cells.text import matching, without_placeholders
from partlife.pipeline.records.intake.rows import Rows
from partlife.pipeline.records.intake.values import (
    meanings,
    numbers,
    report_unread,
    unreadable,
)
from partlife.pipeline.records.layout import FITTED_TO, NUMBER, OWN, RESERVED, YIELDING
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.store.coded import nulls

# Excel saves true and false in its own language.
YES = ("yes", "y", "true", "1", "ja", "wahr", "oui", "vrai", "sí", "verdadero", "да", "истина")
NO = ("no", "n", "false", "0", "nein", "falsch", "non", "faux", "falso", "нет", "ложь")
YES_NO = dict.fromkeys(YES, "1") | dict.fromkeys(NO, "0")


def check_covariate_names(settings: Settings) -> None:
    """Covariates become columns of the warehouse, where names must differ in more than case."""
    fixed = (*settings.events, settings.machines, *settings.lifetimes)
    names = [name for source in fixed if source for name in source.covariates]
    varying = settings.readings.covariates if settings.readings else ()
    taken: dict[str, str] = {}
    for name in (*dict.fromkeys(names), *dict.fromkeys(varying)):
        key = name.casefold()
        if not name.strip():
            raise InputError("`covariates` lists an empty name. Remove it.")
        if (key in RESERVED and key not in YIELDING) or key in taken or key.startswith(FITTED_TO):
            other = f"the covariate `{taken[key]}`" if key in taken else "one of partlife's columns"
            raise InputError(
                f"The covariate `{name}` has the name of {other}. Spell them alike if they are "
                f'the same; else rename it, with `columns = {{ my_{key} = "{name}" }}` and '
                f'`covariates = ["my_{key}"]`.'
            )
        taken[key] = name


def read_covariates(
    rows: Rows, names: Iterable[str], labels: Iterable[str] = ()
) -> dict[str, pa.Array]:
    marks = {name: OWN if name.casefold() in YIELDING else "" for name in names}
    return {mark + name: read_covariate(rows, name, name in labels) for name, mark in marks.items()}


def read_covariate(rows: Rows, name: str, as_label: bool = False) -> pa.Array:
    """Numbers where the column holds numbers or yes/no flags, and text otherwise."""
    column = rows[name]
    if as_label or name in rows.source.categories:
        return column
    filled = without_placeholders(column)
    used = filled.filter(rows.in_use)
    # A glance spares a column of a million different numbers the look-up of each.
    if all(meanings(part, YES_NO).null_count == part.null_count for part in (used[:GLANCE], used)):
        return meanings(filled, YES_NO).cast(NUMBER)
    if not is_numeric(used) or matching(used, r"^0\d+$").any():
        return column
    (values,) = numbers(rows, name)
    remedy = "Correct it, or list the column in `categories` if it holds labels."
    report_unread(rows, name, unreadable(rows, name, values), "a number", remedy)
    return nullable(values, NUMBER)


def read_meter(rows: Rows, name: str | None) -> pa.Array:
    if name is None or name not in rows.cells:
        return nulls(len(rows), NUMBER)
    (read,) = numbers(rows, name)
    values: Floats = np.where(read >= 0, read, np.nan)
    report_unread(rows, name, unreadable(rows, name, values), "a meter reading", "Correct it.")
    return nullable(values, NUMBER)
