"""What became of every input row, and what the user should know about the reading."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from enum import IntEnum
from pathlib import Path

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
    only,
    pick,
    run_starts,
    whole,
)
from partlife.pipeline.records.cells.text import quoted
from partlife.pipeline.records.export_order import ExportOrder, is_dated
from partlife.pipeline.records.layout import ROW
from partlife.pipeline.store.coded import coded, plain
from partlife.pipeline.store.tables.fleet import RECORDS

MOST_ALIKE = 10
SAME_MACHINE = "The same machine as another row."


class Status(IntEnum):
    """A row that several sources read is listed once, with the first of these that it has."""

    REJECTED = 0
    USED = 1
    MERGED = 2
    SKIPPED = 3


class Ledger:
    """Rows are known by their place here. Each is in use until it is first marked otherwise."""

    def __init__(self, export_order: str = "name") -> None:
        self.exports = ExportOrder(export_order)
        self._copied = np.zeros(0, np.int64)
        self._warnings: dict[str, list[DataWarning]] = {}
        self._files: dict[str, int] = {}
        self._reasons: dict[str, int] = {}
        self._details: list[pa.Array] = []
        self._file = self._line = self._reason = self._detail = np.zeros(0, np.int32)
        self._status = np.zeros(0, np.int8)

    def enter(self, files: Sequence[str], lines: Sequence[Ints], paths: Sequence[Path]) -> Ints:
        """Add the rows of some files, and return their places."""
        self.exports.add(files, paths)
        codes = [self._files.setdefault(name, len(self._files)) for name in files]
        return self._append(
            np.repeat(np.array(codes, np.int32), [len(numbers) for numbers in lines]), lines
        )

    def repeated(self, rows: Ints) -> Ints:
        """A place for each event of the rows, which are listed in order, once for each event."""
        again = ~run_starts(rows)
        if not again.any():
            return rows
        places, originals = rows.copy(), rows[again]
        file, line = (each[originals].astype(np.int64) for each in (self._file, self._line))
        places[again] = copies = self._append(file, [line])
        for state in (self._status, self._reason, self._detail):
            state[copies] = state[originals]
        self._copied = np.concatenate([self._copied, originals, copies])
        return places

    def _append(self, file: Ints, lines: Sequence[Ints]) -> Ints:
        unset = np.broadcast_to(np.int32(-1), len(file))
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

    def draft(self) -> "Ledger":
        """A copy, for a reading whose marks and warnings are not to count."""
        draft = copy(self)
        draft._warnings, draft._reasons, draft._details = {}, {}, []
        draft._status, draft._reason = self._status.copy(), self._reason.copy()
        draft._detail = self._detail.copy()
        return draft

    def remark(self, rows: Ints, reason: str) -> None:
        """Say something about rows that stay in use."""
        self.mark(rows, Status.USED, reason)

    def merge(self, rows: Ints, into: Ints, reason: str) -> None:
        files, lines = self._origin(into)
        places = pc.binary_join_element_wise(plain(files), lines.cast(pa.string()), " row ")
        self.mark(rows, Status.MERGED, reason, places)

    def reject(self, table: pa.Table, where: Flags, reason: str, detail: str) -> None:
        """Reject some of a table's rows, showing their values in the column `detail`."""
        self._mark_among(table, where, Status.REJECTED, reason, detail)

    def skip(self, table: pa.Table, where: Flags, reason: str, detail: str) -> None:
        self._mark_among(table, where, Status.SKIPPED, reason, detail)

    def _mark_among(
        self, table: pa.Table, where: Flags, status: Status, reason: str, detail: str
    ) -> None:
        if where.any():
            self.mark(integers(table[ROW])[where], status, reason, table[detail].filter(where))

    def has(self, rows: Ints, status: Status) -> Flags:
        return np.equal(self._status.take(rows), np.int8(status))

    def in_use(self, table: pa.Table) -> pa.Table:
        return only(table, self.has(integers(table[ROW]), Status.USED))

    def file_order(self, rows: Ints, by: str | None = None) -> Ints:
        """Where each row's file comes, oldest first: by `export_order`, or by another rule."""
        return self.exports.ranks(list(self._files), by)[self._file[rows]]

    def in_dated_files(self, rows: Ints) -> Flags:
        return np.array([is_dated(name) for name in self._files])[self._file[rows]]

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
            files, lines = pc.if_else(known, plain(files), None), pc.if_else(known, lines, None)
        table = table.drop_columns(ROW)
        return table.append_column("source_file", files).append_column("source_row", lines)

    def close(self, rejected_share: float) -> pa.Table:
        """The `records` table, in part coded. Refuses a file with too many rejected rows."""
        rank = 2 * self._status
        # In a log that is its own register, what became of the event says more.
        rank[self._reason == self._reasons.get(SAME_MACHINE, -2)] = 2 * len(Status)
        rank[self._spare_partly_used()] = 1
        key = (self.exports.ranks(list(self._files), "name") << 32)[self._file]
        key |= self._line
        key <<= 4
        key |= rank
        # Each file's rows are in order already, which a stable sort exploits.
        rows = np.argsort(key, kind="stable")
        if not (firsts := run_starts(self._file[rows], self._line[rows])).all():
            rows = rows[firsts]
        columns = [
            *self._origin(rows),
            coded([status.name.lower() for status in Status], self._status[rows]),
            coded(list(self._reasons), self._reason[rows]),
            pick(self._all_details, self._detail[rows]),
        ]
        self._judge(rows, rejected_share)
        return pa.table(columns, RECORDS.arrow.names)

    def why_unused(self) -> str | None:
        """What is wrong with the rows that no filter left out, if anything is."""
        rejected = np.flatnonzero(self._status == Status.REJECTED)
        if len(rejected) == 0:
            skipped = np.flatnonzero(self._status == Status.SKIPPED)
            return self._commonest(skipped) if len(skipped) else None
        # The first fault found, such as one in the register, may be the cause of the commonest.
        first = rejected[self._reason[rejected] == self._reason[rejected].min()]
        why, cause = self._commonest(rejected), self._commonest(first)
        return why if why == cause else f"{why} {cause.replace('The commonest', 'Another', 1)}"

    def _spare_partly_used(self) -> Ints:
        """A row is in use if one of its events is. It keeps the reason for rejecting another."""
        rows = self._copied
        line = self._file[rows].astype(np.int64) << 32 | self._line[rows]
        spared = self.has(rows, Status.REJECTED) & np.isin(line, line[self.has(rows, Status.USED)])
        if spared.any():
            summary = (
                f"{counted(len(np.unique(rows[spared])), 'part')} rejected in rows of several."
            )
            self.warn("rejected_rows", f"{summary} {self._commonest(rows[spared])}")
            self._status[rows[spared]] = Status.USED
        return rows[spared]

    @property
    def _all_details(self) -> pa.ChunkedArray:
        return pa.chunked_array(self._details, pa.string())

    def _judge(self, rows: Ints, limit: float) -> None:
        rejected = rows[self.has(rows, Status.REJECTED)]
        if len(rejected) == 0:
            return
        totals = np.bincount(self._file[rows])
        for file in np.unique(self._file[rejected]):
            own = rejected[self._file[rejected] == file]
            if len(own) > limit * totals[file]:
                raise InputError(
                    f"{list(self._files)[file]}: {len(own):,} of {counted(totals[file], 'row')} "
                    f"rejected, more than `rejected_share` = {limit:g} in [limits] allows. "
                    + self._commonest(own)
                )
        summary = f"{counted(len(rejected), 'row')} rejected; `partlife check` lists why. "
        self.warn("rejected_rows", summary + self._commonest(rejected))

    def _commonest(self, rows: Ints) -> str:
        reason = np.bincount(self._reason[rows]).argmax()
        row = rows[self._reason[rows] == reason][0]
        value = self._all_details[self._detail[row]].as_py() if self._detail[row] >= 0 else None
        example = self.place(row) + (f", {quoted(value)}" if value else "")
        return f"The commonest reason ({example}): {list(self._reasons)[reason]}"

    def _origin(self, rows: Ints) -> tuple[pa.Array, pa.Array]:
        return coded(list(self._files), self._file[rows]), pa.array(self._line[rows], pa.int64())
