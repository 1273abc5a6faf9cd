"""Publish the warehouse from the stored results, and the report from the warehouse."""

import shutil
import time
from collections.abc import Sequence
from contextlib import suppress

import duckdb
import pyarrow as pa

from partlife.pipeline.records.layout import ORIGIN, own_name, with_own_names
from partlife.pipeline.refresh.catalogue import SOURCED, TABLES
from partlife.pipeline.refresh.gather import gather
from partlife.pipeline.refresh.history import Publication
from partlife.pipeline.refresh.kept import Kept, stamps_of
from partlife.pipeline.refresh.losses import publishing_loss
from partlife.pipeline.refresh.planner import Scope, plan
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.published import Published, state_signature
from partlife.pipeline.refresh.signatures import code_version, files_signature
from partlife.pipeline.refresh.snapshot import Manifest, Snapshot
from partlife.pipeline.refresh.state import Request, Result, part_path, parts_folder, snapshot_path
from partlife.pipeline.report.earlier import Earlier
from partlife.pipeline.report.site import write_report
from partlife.pipeline.store.connect import identifier, literal
from partlife.pipeline.store.parts import DamagedPartError
from partlife.pipeline.store.replacing import replace_path
from partlife.pipeline.store.schema import Table
from partlife.pipeline.store.tables.fleet import TIME_TO_EVENT
from partlife.pipeline.store.warehouse import open_warehouse, replacing_warehouse

# A scratch file this old belongs to a process that died.
ABANDONED_SECONDS = 3600
LARGE_TABLE = 500_000


def publish_warehouse(project: Project) -> None:
    with project.lock():
        results = Result.all(project)
        try:
            with Snapshot(project) as snapshot:
                manifest = snapshot.manifest
                holds = stamps_of(manifest, results)
                pieces = gather(project, snapshot, results, Kept(project, holds))
                publication = Publication(project, snapshot, pieces)
        except DamagedPartError:
            _recover(project)
            raise
        rows = sum(len(piece) for each in pieces.values() for piece in each)
        with (
            publishing_loss(project, manifest.input_signature),
            replacing_warehouse(project.warehouse, rows) as warehouse,
        ):
            warehouse.begin()
            views = _views(manifest, pieces[TIME_TO_EVENT.name])
            for table in TABLES:
                large = sum(map(len, pieces[table.name])) > LARGE_TABLE
                _create_table(warehouse, table, pieces.pop(table.name))
                if large:
                    # A transaction holds on to the rows that it read, and Arrow to their memory.
                    warehouse.commit().begin()
                    pa.default_memory_pool().release_unused()
            warehouse.execute(views)
            warehouse.commit()
            publication.record()
        publication.alert()
        current = not Request.keys(project) and all(
            key in results and results[key].fingerprint == wanted.fingerprint
            for key, wanted in manifest.components.items()
        )
        Published(
            sources=state_signature(project),
            output=files_signature([project.warehouse]),
            current_for=manifest.input_signature if current else None,
            holds=holds,
        ).save(project, "warehouse")
        _prune(project, manifest, results)
    pa.default_memory_pool().release_unused()


def publish_report(project: Project) -> None:
    folder = project.report.parent
    new, old = folder.with_name(".report.new"), folder.with_name(".report.old")
    with project.lock():
        for leftover in (new, old):
            shutil.rmtree(leftover, ignore_errors=True)
        last = Published.load(project, "report")
        with open_warehouse(project.warehouse) as warehouse:
            holds = write_report(
                warehouse, new, Earlier(folder, last.holds if last else {}, code_version())
            )
        if folder.exists():
            replace_path(folder, old, named=folder)
        replace_path(new, folder)
        shutil.rmtree(old, ignore_errors=True)
        Published(
            sources=files_signature([project.warehouse]),
            output=files_signature([project.report]),
            holds=holds,
        ).save(project, "report")


def _recover(project: Project) -> None:
    """Drop what is damaged, so that the next refresh rebuilds it."""
    try:
        with Snapshot(project) as snapshot:
            snapshot.verify()
    except DamagedPartError:
        snapshot_path(project).unlink(missing_ok=True)
    else:
        plan(project, snapshot.manifest, Scope.CHANGED, suspicious=True)


def _create_table(
    warehouse: duckdb.DuckDBPyConnection, table: Table, pieces: Sequence[pa.Table]
) -> None:
    sourced = table is SOURCED
    declared = table.arrow.empty_table()
    if sourced:
        declared = declared.drop_columns(ORIGIN)
    rows = _concatenate([declared, *pieces])
    warehouse.register("piece", with_own_names(rows))
    taken = {own_name(name).casefold() for name in rows.column_names[declared.num_columns :]}
    query = "SELECT * FROM piece"
    if sourced:
        # The age guards a stale result against a life that has since been renumbered.
        query = """
            SELECT piece.*, life.source_file, life.source_row
            FROM piece LEFT JOIN lifetimes AS life
              ON life.component = piece.component AND life.life_number = piece.life_number
             AND life.machine_id IS NOT DISTINCT FROM piece.machine_id
             AND life.position IS NOT DISTINCT FROM piece.position
             AND life.time = piece.time
            ORDER BY piece.component, piece.machine_id, piece.position, piece.life_number"""
    warehouse.execute(f"CREATE TABLE {table.name} AS {query}")
    warehouse.unregister("piece")
    comments = [f"COMMENT ON TABLE {table.name} IS {literal(table.description)}"]
    comments += [
        f"COMMENT ON COLUMN {table.name}.{identifier(each.name)} IS {literal(each.description)}"
        for each in table.columns
        if each.name not in taken
    ]
    warehouse.execute(";".join(comments))


def _concatenate(pieces: Sequence[pa.Table]) -> pa.Table:
    """A covariate that was a number in a stale result and is now text becomes text in both."""
    text = {field.name for piece in pieces for field in piece.schema if field.type == pa.string()}

    def widened(piece: pa.Table) -> pa.Table:
        for place, field in enumerate(piece.schema):
            if field.name in text and field.type != pa.string():
                piece = piece.set_column(place, field.name, piece[place].cast(pa.string()))
        return piece

    try:
        return pa.concat_tables(pieces, promote_options="default")
    except pa.ArrowTypeError:
        return pa.concat_tables(map(widened, pieces), promote_options="default")


def _views(manifest: Manifest, pieces: Sequence[pa.Table]) -> str:
    columns = {each["component"][0].as_py(): with_own_names(each).column_names for each in pieces}
    statements = ["CREATE SCHEMA tte"]
    for wanted in manifest.components.values():
        names = ", ".join(map(identifier, columns.get(wanted.name, TIME_TO_EVENT.names)))
        statements.append(
            f"CREATE VIEW tte.{identifier(wanted.name)} AS "
            f"SELECT {names} FROM main.time_to_event WHERE component = {literal(wanted.name)}"
        )
    return ";".join(statements)


def _prune(project: Project, manifest: Manifest, results: dict[str, Result]) -> None:
    kept = {
        part_path(project, key, holder.fingerprint, "").parent
        for holders in (manifest.components, results)
        for key, holder in holders.items()
    }
    for folder in set(parts_folder(project).glob("*")) - kept:
        shutil.rmtree(folder, ignore_errors=True)
    for path in project.scratch.glob("*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > ABANDONED_SECONDS:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
