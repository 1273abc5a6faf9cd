"""Work out what would have been said on earlier dates, and only that, for the history."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Literal

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.errors import InputError, one_line
from partlife.pipeline.fleet import Lifetimes
from partlife.pipeline.history.archive import Archive
from partlife.pipeline.history.headlines import FLEET, SOURCES, Dated, headlines
from partlife.pipeline.lifetimes.build import build_lifetimes
from partlife.pipeline.records.read import Reading
from partlife.pipeline.refresh.fingerprints import wanted_results
from partlife.pipeline.refresh.machine_summary import machine_summary
from partlife.pipeline.refresh.parsed import parsed_exports
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.shares import completed, component_from, lessons_of, shares
from partlife.pipeline.refresh.signatures import digest
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.steps.step import Component, Frames, Step
from partlife.pipeline.store.schema import Table
from partlife.pipeline.store.tables.fleet import EVENT_LOG
from partlife.pipeline.store.tables.repairs import MACHINE_SUMMARY


def _with_needs(steps: Iterable[Step]) -> set[str]:
    return {name for step in steps for name in (step.name, *_with_needs(step.needs))}


_WANTED = _with_needs(step for step in STEPS if set(step.tables) & set(SOURCES))
_STEPS = [step for step in STEPS if step.name in _WANTED]


@dataclass(frozen=True)
class Filled:
    """kept: the date had been replayed from the same records, settings and code."""

    day: date
    status: Literal["replayed", "kept", "failed"]
    failures: tuple[str, ...] = ()


class Replay:
    """One reading of the sources serves every date. No result is stored but the history."""

    def __init__(self, project: Project) -> None:
        self._archive, self._settings = Archive(project.history), project.settings()
        self._reading = Reading.of(project.folder, self._settings, parsed_exports(project))

    @cached_property
    def span(self) -> tuple[date, date]:
        """The first and last dates that can be replayed. A date means its first moment."""
        records = self._reading.records(self._settings.as_of)
        if not len(records.events) or records.as_of is None:
            raise InputError("Ready tables have no dates, so there is no earlier date to replay.")
        first: date = pd.Timestamp(pc.min(records.events["date"]).as_py()).ceil("D").date()
        if log_start := self._settings.log_start:
            first = max(first, log_start.date() + timedelta(days=1))
        return first, records.as_of.date()

    def covered(self, days: Iterable[date]) -> list[date]:
        return [day for day in days if self.span[0] <= day <= self.span[1]]

    def fill(self, day: date) -> Filled:
        """If some components fail the others are stored, and the date is tried again next time."""
        as_of = datetime.combine(day, time())
        settings = self._settings.model_copy(update={"as_of": as_of})
        try:
            records = self._reading.records(as_of)
            lifetimes = build_lifetimes(records, settings)
        except InputError as error:
            return Filled(day, "failed", (str(error),))
        # The lessons follow from the components' records, so these together cover them.
        wanted = wanted_results(records, lifetimes, settings, {}).values()
        inputs = digest([each.fingerprint for each in wanted])
        if self._archive.is_replayed(day, inputs):
            return Filled(day, "kept")
        rows, failures = _headlines(lifetimes, [each.name for each in wanted], settings, as_of)
        self._archive.put_replay(day, rows, "" if failures else inputs)
        return Filled(day, "failed" if failures else "replayed", tuple(failures))


def _headlines(
    lifetimes: Lifetimes, names: list[str], settings: Settings, as_of: datetime
) -> tuple[pa.Table, list[str]]:
    tables, pieces, failures = shares(lifetimes), defaultdict(list), []

    def load(name: str) -> Component:
        return component_from(tables.get, name, settings, as_of, lifetimes.resolution)

    lessons = lessons_of(lifetimes, load)
    for name in names:
        try:
            results = _Results(replace(load(name), brief=True, lessons=lessons.get(name, {})))
            for table in [table.name for table in SOURCES if table is not MACHINE_SUMMARY]:
                pieces[table].append(results[table])
        except Exception as error:
            failures.append(f"{name}: {one_line(error)}")
    if len(lifetimes.events):
        fleet = [completed(lifetimes.events, EVENT_LOG.arrow)], [lifetimes.table]
        summary = machine_summary(*fleet, lifetimes.machines, settings.time_scale)
        pieces[MACHINE_SUMMARY.name].append(summary)
    dates = [Dated(name, as_of, settings.time_scale) for name in (FLEET, *names)]
    return headlines(pieces, dates), failures


class _Results(dict[str, pa.Table]):
    """The steps' tables as they would be stored, each made only if it is asked for."""

    def __init__(self, component: Component) -> None:
        self._name = component.name
        self._frames: dict[str, tuple[Table, pd.DataFrame | None]] = {}
        for step in _STEPS:
            frames = step.compute(component, Frames(self)).tables
            self._frames |= {table.name: (table, frames.get(table.name)) for table in step.tables}

    def __missing__(self, name: str) -> pa.Table:
        table, frame = self._frames[name]
        rows = pd.DataFrame() if frame is None else frame
        return self.setdefault(name, table.conform(rows, component=self._name))
