"""The records and the snapshot, as they are stored."""

from partlife.pipeline.refresh.fleet import refresh_lifetimes, refresh_records
from partlife.pipeline.refresh.planner import Scope
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.refresh.state import records_path, snapshot_path
from partlife.pipeline.store.parts import Part, write_part
from tests.support.records import EVENTS, january, read

TOML = 'as_of = 2021-06-01\nlives = "all"\n' + EVENTS
LOG = january("machine_id,component,date,kind\nA,Pump,@5,failure\nA,Fan,@9,repair\n")


def stored(folder, events):
    read(folder, TOML, events=events)
    project = Project(folder)
    refresh_records(project)
    return project, refresh_lifetimes(project, Scope.STALE)[0].components


def rewrite(path, dropped_tables, dropped_columns=()):
    with Part(path) as part:
        names = [name for name in part.header["tables"] if not name.startswith(dropped_tables)]
        header, tables = part.header, {name: part.table(name) for name in names}
    for name, table in tables.items():
        tables[name] = table.select([c for c in table.column_names if c not in dropped_columns])
    write_part(path, header, tables)


def test_a_row_refreshes_another_component_only_if_it_can_tell_of_a_failure(tmp_path):
    _, before = stored(tmp_path, LOG)
    _, far = stored(tmp_path, LOG + "A,Fan,2021-05-01,alarm\n")
    _, by_chance = stored(tmp_path, LOG + "A,Fan,2021-01-20,repair\n")
    _, near = stored(tmp_path, LOG + "A,Fan,2021-01-20,alarm\n")
    assert far["fan"].lives_hash != before["fan"].lives_hash
    assert far["pump"] == by_chance["pump"] == before["pump"]
    assert near["pump"].lives_hash != before["pump"].lives_hash
    assert near["pump"].records_hash == before["pump"].records_hash


def test_what_was_stored_without_events_still_opens(tmp_path):
    project, wanted = stored(tmp_path, LOG)
    rewrite(
        snapshot_path(project),
        ("events", "nearby", "machines", "meter"),
        ("failure_mode", "serial"),
    )
    with Snapshot(project) as snapshot:
        pump = snapshot.component("pump")
        assert (len(pump.lives), len(pump.events), len(pump.machines)) == (1, 0, 0)
    rewrite(records_path(project), ("unplaced", "planned"), ("kind",))
    assert refresh_lifetimes(project, Scope.STALE)[0].components == wanted
