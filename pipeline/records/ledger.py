"""What became of every input row, and what the user should know about the reading."""

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.fleet import DataWarning
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    flags,
    integers,
    order_by,
    pick,
    run_starts,
    whole,
)
from partlife.pipeline.records.cells.text import quoted
from partlife.pipeline.records.layout import ROW
from partlife.pipeline.store.tables.fleet import RECORDS

MOST_ALIKE = 10


class Status(IntEnum):
    """A row that several sources read is listed once, with the first of these that it has."""

    REJECTED = 0
    USED = 1
    MERGED = 2
    SKIPPED = 3


class Ledger:
    """Rows are known by their place here. Each is in use until it is first marked otherwise."""

    def __init__(self) -> None:
        self._warnings: dict[str, list[DataWarning]] = {}
        self._files: dict[str, int] = {}
        self._reasons: dict[str, int] = {}
        self._details: list[pa.Array] = []
        self._file = self._line = self._reason = self._detail = np.zeros(0, np.int32)
        self._status = np.zeros(0, np.int8)

    def enter(self, files: Sequence[str], lines: Sequence[Ints]) -> Ints:
        """Add the rows of some files, and return their places."""
        codes = [self._files.setdefault(name, len(self._files)) for name in files]
        file = np.repeat(codes, [len(numbers) for numbers in lines])
        unset = np.full(len(file), -1, np.int32)
        self._file = np.concatenate([self._file, file], dtype=np.int32)
        self._line = np.concatenate([self._line, *lines], dtype=np.int32)
        self._reason = np.concatenate([self._reason, unset])
        self._detail = np.concatenate([self._detail, unset])
        self._status = np.concatenate([self._status, np.full(len(file), Status.USED, np.int8)])
        return np.arange(len(self._file) - len(file), len(self._file))

    def mark(self, rows: Ints, status: Status, reason: str, detail: pa.Array | None = None) -> None:
        in_use = self.has(rows, Status.USED)
        rows = rows[in_use]
        if len(rows) == 0:
            return
        self._status[rows] = status
        self._reason[rows] = self._reasons.setdefault(reason, len(self._reasons))
        self._detail[rows] = -1
        if detail is not None:
            self._detail[rows] = sum(map(len, self._details)) + np.arange(len(rows))
            text = whole(detail).filter(in_use).cast(pa.string())
            if pa.types.is_timestamp(detail.type):
                text = pc.replace_substring_regex(text, r"( 00:00:00)?\.000000$", "")
            self._details.append(pc.utf8_slice_codeunits(text, 0, 200))

    def remark(self, rows: Ints, reason: str) -> None:
        """Say something about rows that stay in use."""
        self.mark(rows, Status.USED, reason)

    def merge(self, rows: Ints, into: Ints, reason: str) -> None:
        files, lines = self._origin(into)
        places = pc.binary_join_element_wise(files, lines.cast(pa.string()), " row ")
        self.mark(rows, Status.MERGED, reason, places)

    def reject(self, table: pa.Table, where: Flags, reason: str, detail: str) -> None:
        """Reject some of a table's rows, showing their values in the column `detail`."""
        self.mark(integers(table[ROW])[where], Status.REJECTED, reason, table[detail].filter(where))

    def skip(self, table: pa.Table, where: Flags, reason: str, detail: str) -> None:
        self.mark(integers(table[ROW])[where], Status.SKIPPED, reason, table[detail].filter(where))

    def has(self, rows: Ints, status: Status) -> Flags:
        return np.equal(self._status[rows], status)

    def in_use(self, table: pa.Table) -> pa.Table:
        used = self.has(integers(table[ROW]), Status.USED)
        return table if used.all() else table.filter(used)

    def file_order(self, rows: Ints) -> Ints:
        """Where each row's file comes when the files are sorted by name."""
        return np.argsort(np.argsort(list(self._files)))[self._file[rows]]

    def place(self, row: int) -> str:
        return f"{list(self._files)[self._file[row]]} row {self._line[row]}"

    @property
    def warnings(self) -> tuple[DataWarning, ...]:
        """The first few of each kind: a thousand daily files must not give a thousand notes."""
        shown = []
        for alike in self._warnings.values():
            shown += alike[:MOST_ALIKE]
            if more := alike[MOST_ALIKE:]:
                shown.append(replace(more[0], message=f"And {len(more):,} more of this kind."))
        return tuple(shown)

    def warn(self, code: str, message: str) -> None:
        self._warnings.setdefault(code, []).append(DataWarning(code, message))

    def note(self, code: str, message: str) -> None:
        self._warnings.setdefault(code, []).append(DataWarning(code, message, "note"))

    def with_origin(self, table: pa.Table) -> pa.Table:
        """The table with each row's source file and row, instead of its place here."""
        rows = whole(table[ROW])
        files, lines = self._origin(integers(rows))
        if rows.null_count:
            known = flags(rows.is_valid())
            files, lines = pc.if_else(known, files, None), pc.if_else(known, lines, None)
        table = table.drop_columns(ROW)
        return table.append_column("source_file", files).append_column("source_row", lines)

    def close(self, rejected_share: float) -> pa.Table:
        """The `records` table. Refuses a file with too many rejected rows."""
        file = self.file_order(np.arange(len(self._file)))
        rows = order_by(file, self._line.astype(np.int64), self._status.astype(np.int64))
        rows = rows[run_starts(file[rows], self._line[rows])]
        columns = [
            *self._origin(rows),
            pick([status.name.lower() for status in Status], self._status[rows]),
            pick(list(self._reasons), self._reason[rows]),
            pick(self._all_details, self._detail[rows]),
        ]
        self._judge(rows, rejected_share)
        return pa.table(columns, schema=RECORDS.arrow)

    def why_unused(self) -> str | None:
        unused = np.flatnonzero(np.isin(self._status, (Status.REJECTED, Status.SKIPPED)))
        return self._commonest(unused) if len(unused) else None

    @property
    def _all_details(self) -> pa.ChunkedArray:
        return pa.chunked_array(self._details, pa.string())

    def _judge(self, rows: Ints, limit: float) -> None:
        rejected = rows[self.has(rows, Status.REJECTED)]
        totals = np.bincount(self._file[rows])
        for file in np.unique(self._file[rejected]):
            own = rejected[self._file[rejected] == file]
            if len(own) > limit * totals[file]:
                raise InputError(
                    f"{list(self._files)[file]}: {len(own):,} of {counted(totals[file], 'row')} "
                    f"rejected, more than `rejected_share` = {limit:g} in [limits] allows. "
                    + self._commonest(own)
                )
        if len(rejected):
            summary = f"{counted(len(rejected), 'row')} rejected; `partlife check` lists why. "
            self.warn("rejected_rows", summary + self._commonest(rejected))

    def _commonest(self, rows: Ints) -> str:
        reason = np.bincount(self._reason[rows]).argmax()
        row = rows[self._reason[rows] == reason][0]
        value = self._all_details[self._detail[row]].as_py() if self._detail[row] >= 0 else None
        example = self.place(row) + (f", {quoted(value)}" if value else "")
        return f"The commonest reason ({example}): {list(self._reasons)[reason]}"

    def _origin(self, rows: Ints) -> tuple[pa.Array, pa.Array]:
        return pick(list(self._files), self._file[rows]), pa.array(self._line[rows], pa.int64())
