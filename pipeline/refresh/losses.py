"""Notice that a read has far fewer records than the published output rests on."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

import numpy as np
import pyarrow as pa

from partlife.pipeline.errors import InputError
from partlife.pipeline.fleet import DataWarning, Records
from partlife.pipeline.records.cells.columns import distinct, integers
from partlife.pipeline.records.inbox import source_files
from partlife.pipeline.refresh.feeds import note_arrivals
from partlife.pipeline.refresh.holdings import (
    FEW_RECORDS,
    Holdings,
    count_holdings,
    files_of,
    in_words,
    is_from,
)
from partlife.pipeline.refresh.notify import listed, notify
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.signatures import digest
from partlife.pipeline.refresh.state import Entry, records_path
from partlife.pipeline.remote.sources import is_fetched
from partlife.pipeline.settings.project import Settings, sections_of
from partlife.pipeline.store.parts import DamagedPartError, Part

_COUNTED = ("ledger", "events", "machines", "readings", "ready")


class Tally(Entry):
    """The holdings as last `read`, and as last `published`."""

    folder_name = "tallies"

    holdings: Holdings
    loss: str | None = None
    input_signature: str | None = None
    is_news: bool = False
    warehouse_kept: bool = False


def watch_records(
    project: Project, signature: str, settings: Settings, records: Records
) -> Records:
    """Call it before the records are stored. Adds a warning of a loss, or refuses them."""
    if project.out:
        return records
    now = count_holdings(settings, {name: getattr(records, name) for name in _COUNTED})
    before = Tally.load(project, "published") or _first_tally(project)
    loss = _loss(before.holdings, now, settings.operations.lost_share) if before else None
    if loss and settings.operations.on_loss == "stop":
        raise InputError(
            f'{loss} Restore the exports, or set on_loss = "warn" in [operations] to accept this.'
        )
    tally = Tally(holdings=now, loss=loss, input_signature=signature, is_news=bool(loss))
    if before and before.holdings == now:
        tally.loss = before.loss
    if unpublished := Tally.load(project, "read"):
        tally.warehouse_kept = unpublished.is_news and unpublished.warehouse_kept
    tally.save(project, "read")
    _note_feeds(project, settings, records, now)
    if not tally.loss:
        return records
    warning = DataWarning("lost_records", _advice(project, tally.loss))
    return replace(records, warnings=(warning, *records.warnings))


@contextmanager
def publishing_loss(project: Project, signature: str) -> Iterator[None]:
    """Around the swap of the warehouse: keep the old one first, and alert afterwards."""
    tally = Tally.load(project, "read")
    if tally is None or tally.input_signature != signature:
        yield
        return
    # Once: after a crash further on, the warehouse in place may already be the new one.
    if tally.is_news and not tally.warehouse_kept and project.warehouse.is_file():
        with project.replacing(project.previous_warehouse) as copy:
            shutil.copyfile(project.warehouse, copy)
        tally.warehouse_kept = True
        tally.save(project, "read")
    yield
    if tally.is_news and tally.loss:
        notify(project, f"published with records missing. {_advice(project, tally.loss)}")
    for key in ("published", "read"):
        tally.model_copy(update={"is_news": False}).save(project, key)


def _loss(before: Holdings, now: Holdings, share: float) -> str | None:
    if before.settings != now.settings or share == 1:
        return None
    drops = [
        f"{in_words(kind)} in use fell from {had:,} to {now.kinds.get(kind, 0):,}"
        for kind, had in before.kinds.items()
        if had >= FEW_RECORDS and had - now.kinds.get(kind, 0) >= share * had
    ]
    gone = [name for name in before.components if name not in now.components]
    missed = any(before.components[name] >= FEW_RECORDS for name in gone)
    if not (drops or missed):
        return None
    files = [
        f"{name} ({had:,} rows, now {now.files.get(name, 'none')})"
        for name, had in sorted(before.files.items(), key=lambda item: -item[1])
        if now.files.get(name, 0) < had
    ]
    sentences = [
        f"Since the last refresh, {drops[0] if drops else 'a component has vanished'}.",
        f"No record is left of {listed(gone)}." if gone else "",
        f"Look at {listed(files)}." if files else "",
    ]
    return " ".join(filter(None, sentences))


def _advice(project: Project, loss: str) -> str:
    return f"{loss} The results from before are in output/{project.previous_warehouse.name}."


def _first_tally(project: Project) -> Tally | None:
    """From the stored records, for a state that has no tally yet."""
    if not project.warehouse.is_file():
        return None
    try:
        with Part(records_path(project)) as part:
            settings = Settings.model_validate(part.header["settings"])
            holdings = count_holdings(settings, {name: part.table(name) for name in _COUNTED})
    except (DamagedPartError, ValueError):
        return None
    tally = Tally(holdings=holdings)
    tally.save(project, "published")
    return tally


def _note_feeds(project: Project, settings: Settings, records: Records, now: Holdings) -> None:
    # Nothing new is due in a register, nor once the end of observation is fixed.
    due = [each for each in sections_of(settings) if each[0] != "machines" and not settings.as_of]
    latest = _last_dates(records.events) | _last_dates(records.readings) if due else {}
    sections = {}
    for _, name, source in due:
        files = files_of(project.folder, source)
        own = [file for file in now.files if is_from(file, files) or is_fetched(file, source, name)]
        last = max((latest[file] for file in own if file in latest), default=None)
        written = (path.stat().st_mtime for path in source_files(project.folder, source))
        if own:
            sections[name] = (
                digest(sum(now.files[file] for file in own), last),
                max(written, default=time.time()),
            )
    note_arrivals(project, sections)


def _last_dates(table: pa.Table) -> dict[str, datetime]:
    """By file."""
    file, names = distinct(table["source_file"])
    last = np.full(len(names) + 1, np.iinfo(np.int64).min)
    np.maximum.at(last, file, integers(table["date"]))
    return dict(zip(names.to_pylist(), last[:-1].view("M8[us]").tolist(), strict=True))
