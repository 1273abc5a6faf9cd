"""Checks of the frames that tell the functions on premature replacements what else a log holds."""

import numpy as np
import pandas as pd

from partlife.pipeline.errors import InputError
from partlife.pipeline.lives import Lives

DATES = ("end_date", "start_date", "installed")
LABELS = ("machine_id", "site", "text")
EVENT_COLUMNS = ["machine_id", "date", "kind", "text"]
KINDS = ("alarm", "repair", "failure", "preventive", "inspection")


def checked_circumstances(circumstances: pd.DataFrame | None, lives: Lives) -> pd.DataFrame:
    """With every column that `History.of` reads, empty where it was not given."""
    known = [*DATES, *LABELS, "inspection_probability"]
    given = pd.DataFrame(index=range(len(lives)))
    if circumstances is not None:
        given = _table("circumstances", circumstances)
    if unknown := [name for name in given.columns if name not in known]:
        raise InputError(f"circumstances has a column {unknown[0]!r}; it takes {', '.join(known)}")
    if len(given) != len(lives):
        raise InputError(f"circumstances has {len(given)} rows but time has {len(lives)}")
    given = given.reindex(columns=known)
    end, start, installed = (_dates(name, given[name]) for name in DATES)
    if (start > end).any():
        raise InputError(f"start_date must not be after end_date: see row {(start > end).argmax()}")
    drawn = pd.to_numeric(given["inspection_probability"], errors="coerce").astype(np.float64)
    if (given["inspection_probability"].notna() & ~drawn.between(0, 1, "right")).any():
        raise InputError("inspection_probability must be above 0 and at most 1")
    # A running part need not be given an end.
    end = end.mask(end.isna() & ~lives.event, end.max())
    unseen = (end - start) * (lives.entry / np.maximum(lives.time, lives.resolution))
    ages = {name: getattr(lives, name) for name in ("time", "event", "entry", "lower", "count")}
    return pd.DataFrame(
        {
            **ages,
            **{name: _labels(given[name]) for name in LABELS},
            **dict(zip(DATES, (end, start, installed), strict=True)),
            "watched_from": start + unseen,
            "inspection_probability": drawn,
        }
    )


def checked_events(events: pd.DataFrame | None, lives: pd.DataFrame) -> pd.DataFrame:
    given = pd.DataFrame(columns=EVENT_COLUMNS) if events is None else _table("events", events)
    if missing := [name for name in EVENT_COLUMNS[:-1] if name not in given.columns]:
        raise InputError(f"events has no column {missing[0]!r}")
    given = given.reindex(columns=EVENT_COLUMNS)
    if unknown := [kind for kind in given["kind"].unique() if kind not in KINDS]:
        raise InputError(f"an event's kind must be one of {', '.join(KINDS)}, not {unknown[0]!r}")
    machine, date = _labels(given["machine_id"]), _dates("date", given["date"])
    if date.isna().any():
        raise InputError(f"an event's date must not be missing: see row {date.isna().argmax()}")
    if (
        len(given)
        and not machine.isin(lives["machine_id"][lives["end_date"].notna()].dropna()).any()
    ):
        raise InputError("no event names a machine that has an end_date in circumstances")
    return given.assign(machine_id=machine, date=date, text=_labels(given["text"]))


def _table(name: str, values: pd.DataFrame) -> pd.DataFrame:
    try:
        return pd.DataFrame(values).reset_index(drop=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a table: {error}") from error


def _labels(column: pd.Series) -> pd.Series:
    return column.convert_dtypes().astype("string")


def _dates(name: str, column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column) and column.notna().any():
        raise InputError(f"{name} must hold dates, not numbers: see pandas.to_datetime's `unit`")
    try:
        return (
            pd.to_datetime(column, format="ISO8601", utc=True).dt.tz_localize(None).dt.as_unit("us")
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold dates, such as 2024-03-31: {error}") from error
