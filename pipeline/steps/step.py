"""What a step is given and what it returns."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import cast

import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from partlife.pipeline.fleet import NEARBY
from partlife.pipeline.lives import Lives
from partlife.pipeline.records.cells.columns import flags, only
from partlife.pipeline.records.layout import (
    DATE,
    KNOWN_FROM,
    MACHINES,
    NUMBER,
    ORIGIN,
    READINGS,
    own_name,
)
from partlife.pipeline.settings.project import ComponentSettings
from partlife.pipeline.store.coded import decoded, packed, plain
from partlife.pipeline.store.schema import Table
from partlife.pipeline.store.tables.fleet import AGES, EVENT_LOG, LIFETIMES, TIME_TO_EVENT

Figure = float | int | str | bool | None

_UNSEEN = ("component", "placed_by", *ORIGIN)
EVENT_COLUMNS = pa.schema(column for column in EVENT_LOG.arrow if column.name not in _UNSEEN)
MACHINE_COLUMNS = pa.schema(
    [
        *MACHINES,
        *((name, DATE) for name in ("watched_from", "watched_until", KNOWN_FROM)),
        *((name, NUMBER) for name in ("clock_from", "clock_until")),
    ]
)


class Frames(Mapping[str, pd.DataFrame]):
    """Makes a frame of a table only when it is asked for: most steps read few of theirs."""

    def __init__(self, tables: Mapping[str, pa.Table]) -> None:
        self.tables = tables
        self._frames: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._frames:
            self._frames[name] = _frame(self.tables[name])
        return self._frames[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)


def _frame(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = decoded(table).to_pandas(use_threads=False)
    return frame


class _Frame:
    """A field that takes a frame, or a way to read its table on first use: few steps need it."""

    def __init__(self, schema: pa.Schema) -> None:
        self._empty = schema.empty_table

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, component: object, value: pd.DataFrame | Callable[[], pa.Table]) -> None:
        vars(component)[self._name] = self._empty if isinstance(value, _Frame) else value

    def __get__(self, component: object, owner: type) -> pd.DataFrame:
        if component is None:  # the field's default is asked for
            return cast(pd.DataFrame, self)
        held = vars(component)
        if callable(held[self._name]):
            held[self._name] = _frame(held[self._name]())
        return cast(pd.DataFrame, held[self._name])


@dataclass(frozen=True, eq=False)
class Component:
    """All that one component's results may depend on.

    lifetimes: its rows of the `lifetimes` table, in an order that does not depend on the input's,
        without the source columns and with only the covariates that it has values for.
    readings: `machine_id`, `date`, `clock` and time-varying covariates; empty if there are none.
        A part's age at a reading is `clock` less the life's `start_clock`.
    as_of: None where there are only ready tables.
    resolution: the smallest age that the log can tell from 0; None to infer it from the ages.
    events: its rows of the `events` table, by machine, position and date, in `EVENT_COLUMNS`.
    machines: those that carry it, in `MACHINE_COLUMNS` and the register's covariates. An event
        would have been recorded from `watched_from` to `watched_until`, which are empty for a
        machine that is only planned.
    nearby: its machines' other rows within `NEARBY_DAYS` of one of its failures, if they can tell
        anything of it.
    meter: `machine_id`, `date` and `clock` of its machines' readings of the time scale.
    Ready tables leave the last four empty.
    brief: only the history's headlines are wanted. A step may leave out what they do not rest on,
        but must give them exactly as it otherwise would.
    lessons: what other components' findings teach of the signals of a premature replacement.
    """

    name: str
    lifetimes: _Frame = _Frame(LIFETIMES.arrow)
    settings: ComponentSettings = field(default_factory=ComponentSettings)
    readings: _Frame = _Frame(pa.schema([]))
    as_of: datetime | None = None
    resolution: float | None = None
    events: _Frame = _Frame(EVENT_COLUMNS)
    machines: _Frame = _Frame(MACHINE_COLUMNS)
    nearby: _Frame = _Frame(NEARBY)
    meter: _Frame = _Frame(READINGS)
    brief: bool = False
    lessons: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def covariate_names(self) -> list[str]:
        return LIFETIMES.covariates_in(self.lifetimes)

    @cached_property
    def time_to_event(self) -> pd.DataFrame:
        modelled = self.lifetimes[self.lifetimes["modelled"]]
        return modelled[TIME_TO_EVENT.names + self.covariate_names].reset_index(drop=True)

    @property
    def _unframed(self) -> pa.Table | None:
        """`lifetimes` as it is stored, until a step has needed the frame."""
        held = vars(self)["lifetimes"]
        return held() if callable(held) else None

    @property
    def all_lives(self) -> int:
        return len(self.lifetimes if (table := self._unframed) is None else table)

    @cached_property
    def stored_time_to_event(self) -> pa.Table | None:
        """`time_to_event` without the cost of a frame; None if that is already paid."""
        if (table := self._unframed) is None:
            return None
        declared = LIFETIMES.names
        covariates = [name for name in table.column_names if name not in declared]
        return only(table.select(TIME_TO_EVENT.names + covariates), flags(plain(table["modelled"])))

    @cached_property
    def lives(self) -> Lives:
        """The modelled lives, row for row with `time_to_event` and `covariates`."""
        if (stored := self.stored_time_to_event) is None:
            return self.lives_in(self.time_to_event)
        return self.lives_in({age.name: plain(stored[age.name]).to_numpy() for age in AGES})

    @property
    def covariates(self) -> pd.DataFrame:
        """Under the user's own names, which `covariate_names` may mark."""
        return self.time_to_event[self.covariate_names].rename(columns=own_name)

    def lives_in(self, rows: pd.DataFrame | Mapping[str, ArrayLike]) -> Lives:
        return Lives.of(
            rows["time"],
            rows["event"],
            entry=rows["entry"],
            lower=rows["lower"],
            count=rows["count"],
            resolution=self.resolution,
        )


@dataclass(frozen=True)
class Note:
    """Why a result is missing, or what to know when reading it, in a sentence for an engineer."""

    code: str
    message: str


@dataclass(frozen=True)
class StepResult:
    """tables: frames by table name, without the `component` column; one left out is empty.
    summary: headline figures, shown in Dagster's UI.
    """

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    summary: Mapping[str, Figure] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def stored(self, table: Table, component: str) -> pa.Table | None:
        """As a part holds it, where any column may be coded; None if it has no rows."""
        if isinstance(self.tables, Frames):
            rows = self.tables.tables.get(table.name)
        else:
            frame = self.tables.get(table.name)
            rows = None if frame is None else table.conform(frame, component=component)
        return packed(rows) if rows is not None and len(rows) else None


# The tables of the steps that a step needs, by name, with all their declared columns.
Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Step:
    """One asset, with a partition for each component. It is named for its first table."""

    name: str
    group: str
    description: str
    compute: Callable[[Component, Tables], StepResult]
    tables: tuple[Table, ...] = ()
    needs: tuple["Step", ...] = ()
