"""The rows of unchanged components, from the last warehouse: one read for a table, not for each."""

from collections.abc import Mapping
from contextlib import suppress

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.published import Published
from partlife.pipeline.refresh.signatures import code_version, digest, files_signature
from partlife.pipeline.refresh.snapshot import Manifest
from partlife.pipeline.refresh.state import Result
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.store.warehouse import open_warehouse

# Which covariates a component has, and in what types, only its own parts can tell.
_TABLES = [table for step in STEPS for table in step.tables if not table.covariates]


def stamps_of(manifest: Manifest, results: Mapping[str, Result]) -> dict[str, str]:
    return {
        wanted.name: digest(results[key].model_dump_json(), code_version())
        for key, wanted in manifest.components.items()
        if key in results
    }


class Kept:
    """Keeps nothing of a warehouse that is damaged, or that anyone has touched since."""

    def __init__(self, project: Project, stamps: Mapping[str, str]) -> None:
        self._tables: dict[str, pa.Table] = {}
        self._spans: dict[str, dict[str, tuple[int, int]]] = {}
        self._last: dict[str, tuple[pa.Table, int]] = {}
        last = Published.load(project, "warehouse")
        same = {name for name, _ in stamps.items() & last.holds.items()} if last else set()
        if last and same and last.output == files_signature([project.warehouse]):
            with suppress(duckdb.Error, OSError):
                self._tables = _read(project)
            self._spans = {name: _spans(rows, same) for name, rows in self._tables.items()}

    def extend(self, pieces: list[pa.Table], table: str, component: str) -> bool:
        """Add the component's rows if they are kept, in one piece with those just before them."""
        if (span := self._spans.get(table, {}).get(component)) is None:
            return False
        start, stop = span
        piece, end = self._last.get(table, (None, -1))
        if end == start and pieces[-1] is piece:
            start -= len(pieces.pop())
        pieces.append(self._tables[table].slice(start, stop - start))
        self._last[table] = pieces[-1], stop
        return True


def _read(project: Project) -> dict[str, pa.Table]:
    with open_warehouse(project.warehouse) as warehouse:
        return {
            table.name: warehouse.table(table.name).to_arrow_table().select(table.names)
            for table in _TABLES
        }


def _spans(rows: pa.Table, components: set[str]) -> dict[str, tuple[int, int]]:
    """A table's rows lie component by component."""
    runs = pc.run_end_encode(rows["component"].combine_chunks())
    ends = runs.run_ends.to_pylist()
    spans = zip(runs.values.to_pylist(), [0, *ends], ends, strict=False)
    return {name: (start, stop) for name, start, stop in spans if name in components}
