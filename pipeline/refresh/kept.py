"""The rows of unchanged components, from the last warehouse: one read for a table, not for each."""

from collections.abc import Mapping
from contextlib import suppress

import duckdb
import pyarrow as pa

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.published import Published
from partlife.pipeline.refresh.signatures import code_version, digest, files_signature
from partlife.pipeline.refresh.snapshot import Manifest
from partlife.pipeline.refresh.state import Result
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.store.coded import runs
from partlife.pipeline.store.warehouse import LARGE_BYTES, open_warehouse

# Which covariates a component has, and in what types, only its own parts can tell.
_TABLES = [table for step in STEPS for table in step.tables if not table.covariates]
# What `read_ahead` found, by the signature that the file had before.
_AHEAD: dict[str, dict[str, pa.Table]] = {}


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
        self._spans: dict[str, dict[str, slice]] = {}
        self._last: dict[str, tuple[pa.Table, int]] = {}
        last, ahead = Published.load(project, "warehouse"), _AHEAD.copy()
        _AHEAD.clear()
        self._same = {name for name, _ in stamps.items() & last.holds.items()} if last else set()
        if last and self._same and last.output == files_signature([project.warehouse]):
            self._tables = ahead.get(last.output) or _read(project)
            self._spans = {name: runs(rows["component"]) for name, rows in self._tables.items()}

    def extend(self, pieces: list[pa.Table], table: str, component: str) -> bool:
        """Add the component's rows if they are kept, in one piece with those just before them."""
        span = self._spans.get(table, {}).get(component)
        if span is None or component not in self._same:
            return False
        start, stop = span.start, span.stop
        piece, end = self._last.get(table, (None, -1))
        if end == start and pieces[-1] is piece:
            start -= len(pieces.pop())
        pieces.append(self._tables[table].slice(start, stop - start))
        self._last[table] = pieces[-1], stop
        return True


def read_ahead(project: Project) -> None:
    """For a caller with time to spare before it publishes. Fitting may need a large one's room."""
    signature = files_signature([project.warehouse])
    with suppress(OSError):
        if signature not in _AHEAD and project.warehouse.stat().st_size < LARGE_BYTES:
            _AHEAD[signature] = _read(project)


def _read(project: Project) -> dict[str, pa.Table]:
    """Nothing if it is damaged or of another release, which is for publishing to deal with."""
    with (
        suppress(duckdb.Error, OSError, KeyError, InputError),
        open_warehouse(project.warehouse) as warehouse,
    ):
        return {
            table.name: warehouse.table(table.name).to_arrow_table().select(table.names)
            for table in _TABLES
        }
    return {}
