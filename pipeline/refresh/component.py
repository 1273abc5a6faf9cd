"""Run one component's steps and store what they give."""

import time
from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from partlife.pipeline.errors import one_line
from partlife.pipeline.refresh.planner import parts_signature
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.signatures import code_version
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.refresh.state import Request, Result, part_path
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.steps.step import Component, Frames, Step, StepResult
from partlife.pipeline.store.parts import DamagedPartError, Part, write_part


class ComponentWork:
    """Parts are stored under the wanted fingerprint. They become the component's result only
    when every step has one, so a failure leaves the last good result standing."""

    def __init__(self, project: Project, snapshot: Snapshot, key: str, run_id: str) -> None:
        self._project, self._snapshot, self._key, self._run_id = project, snapshot, key, run_id
        self.wanted = snapshot.manifest.components[key]
        self._kept: dict[str, dict[str, pa.Table]] = {}

    @cached_property
    def component(self) -> Component:
        return self._snapshot.component(self._key)

    def run(self, step: Step) -> StepResult:
        with self._recording_failure(step):
            return self._compute(step)

    def settle(self, after: Step) -> None:
        """Accept the parts if they are complete, and otherwise ask for the rest."""
        project, key, wanted = self._project, self._key, self.wanted
        with project.lock():
            if not self._snapshot.still_wants(key):
                return
            if not all(self._path(step).exists() for step in STEPS):
                self._request().save(project, key)
                return
            earlier = Result.load(project, key)
            Result(
                fingerprint=wanted.fingerprint,
                records_fingerprint=wanted.records_fingerprint,
                refreshed_at=datetime.now(UTC).replace(tzinfo=None),
                run_id=self._run_id,
                parts=parts_signature(project, key, wanted.fingerprint),
            ).save(project, key)
            # A rerun finds every part there from its first step, and may yet fail in a later one.
            rerun = earlier is not None and earlier.fingerprint == wanted.fingerprint
            if after is STEPS[-1] or not rerun:
                Request.remove(project, key)

    def _compute(self, step: Step) -> StepResult:
        needed = Frames(ChainMap(*map(self._tables, step.needs)))
        started = time.process_time()
        result = step.compute(self.component, needed)
        spent = round(time.process_time() - started, 4)
        result = replace(result, summary={**result.summary, "cpu_seconds": spent})
        tables = {
            table.name: rows
            for table in step.tables
            if (rows := result.stored(table, self.wanted.name)) is not None
        }
        header = {
            "summary": dict(result.summary),
            "notes": [asdict(note) for note in result.notes],
            "as_of": self._snapshot.header["as_of"],
            "settings": self.component.settings.model_dump_json(),
            "code_version": code_version(),
        }
        with self._project.replacing(self._path(step)) as new:
            write_part(new, header, tables)
        self._keep(step, tables)
        return result

    def _tables(self, step: Step) -> dict[str, pa.Table]:
        """A step's tables: stored if they are, as when one asset is materialized alone."""
        if step.name not in self._kept:
            try:
                with Part(self._path(step)) as part:
                    self._keep(step, {name: part.table(name) for name in part.header["tables"]})
            except DamagedPartError:
                self._compute(step)
        return self._kept[step.name]

    def _keep(self, step: Step, tables: dict[str, pa.Table]) -> None:
        empty = {table.name: table.arrow.empty_table() for table in step.tables}
        self._kept[step.name] = empty | tables

    def _path(self, step: Step) -> Path:
        return part_path(self._project, self._key, self.wanted.fingerprint, step.name)

    def _request(self) -> Request:
        stored = Request.load(self._project, self._key)
        if stored and stored.fingerprint == self.wanted.fingerprint:
            return stored
        return Request(component=self.wanted.name, fingerprint=self.wanted.fingerprint)

    @contextmanager
    def _recording_failure(self, step: Step) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            with self._project.lock():
                if self._snapshot.still_wants(self._key):
                    request = self._request()
                    request.error = f"{step.name} failed: {one_line(error)}"
                    request.save(self._project, self._key)
            raise
