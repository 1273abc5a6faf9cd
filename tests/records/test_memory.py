"""A reading that remembers unchanged exports equals one that parses them all."""

import os
import random
from dataclasses import fields

import pyarrow as pa
import pytest

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.intake import memory, rows, unread
from partlife.pipeline.records.read import read_records
from partlife.pipeline.refresh import parsed
from partlife.pipeline.refresh.parsed import read_exports
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import parsed_folder
from partlife.pipeline.settings.load import PROJECT_FILE
from tests.support.records import EVENTS, LENIENT
from tests.support.saving import as_text, xlsx, zipped

HEADER = ["record_id", "machine_id", "component", "date", "cost", "text", "state"]
# Those with slashes show their order in some files only, and so do the decimal marks.
DATES = ("2021-{m:02}-{d:02}", "2021-{m:02}-{d:02} 08:30:00", "{d}/{m}/2021", "{m}/{d}/2021")
TEXTS = ("replace pump", "valve leaking", "repair impeller", "impeller worn, replaced", "")
TOP = ("", "as_of = 2021-07-01\n", 'export_order = "contents"\n')
SECTION = (
    "",
    "day_first = true\n",
    'decimal = ","\n',
    'skip_where = { state = ["void"] }\n',
    'fill_down = ["component"]\n',
    'columns = { machine_id = "state" }\n',
    'values = { position = "left" }\n',
    'encoding = "cp1250"\n',
    'columns = { text = "text" }\n[components.Pump]\nwords = ["pump"]\n',
    'columns = { text = "text" }\n[components.Pump]\nwords = ["impeller"]\n',
    'columns = { text = "text", component = "" }\n[components.Valve]\nwords = ["valve"]\n',
)


def html(table):
    cells = ("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in table)
    return f"<html><table>{''.join(cells)}</table></html>".encode()


SAVES = (
    lambda table: as_text(table).encode(),
    lambda table: as_text([*table, ["Total"]], delimiter=";").encode("cp1252"),
    lambda table: xlsx(Log=table, Notes=[["record_id", "remark"], ["1", "none"]]),
    lambda table: zipped({"a.csv": as_text(table[:3]), "b.csv": as_text(table[:1] + table[3:])}),
    html,
)


def export(chance):
    form, last_day = chance.choice(DATES), chance.choice([12, 28, 28])
    table = [
        [
            str(chance.randrange(60)),
            chance.choice(["007", "7", "M1", " M1", "Mü", "M2", ""]),
            chance.choice(["Pump", "Pump", "PUMP", "Valve", "Pump, Valve", ""]),
            form.format(d=chance.randint(1, last_day), m=chance.randint(1, 12)),
            chance.choice(["1,500", "20", "2,5", "n/a"]),
            chance.choice(TEXTS),
            chance.choice(["done", "done", "void"]),
        ]
        for _ in range(8)
    ]
    return chance.choice(SAVES)([HEADER, *table])


def outcome(read):
    try:
        records = read()
    except InputError as error:
        return str(error)
    parts = (getattr(records, field.name) for field in fields(records))
    return [(p.schema, p.to_pylist()) if isinstance(p, pa.Table) else p for p in parts]


def checked(project):
    settings = project.settings()
    found = outcome(lambda: read_exports(project, settings))
    assert found == outcome(lambda: read_records(project.folder, settings))
    return found


def entries(project):
    return sorted(parsed_folder(project).glob("*"))


@pytest.fixture
def project(tmp_path):
    (tmp_path / "inbox").mkdir()
    (tmp_path / PROJECT_FILE).write_text(LENIENT + EVENTS)
    return Project(tmp_path)


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that are parsed."""
    names = []
    for module, name in ((rows, "read_sheets"), (unread, "headers_of")):

        def noting(path, *more, read=getattr(module, name)):  # noqa: B008
            names.append(path.name)
            return read(path, *more)

        monkeypatch.setattr(module, name, noting)
    return names


def write(project, name, machine="M1", save=SAVES[0]):
    row = ["", machine, "Pump", "2021-03-25", "1", "", "done"]
    path = project.folder / "inbox" / name
    path.write_bytes(save([HEADER, row, row, row]))
    return path


def machines(project):
    return set(read_exports(project, project.settings()).events["machine_id"].to_pylist())


@pytest.mark.parametrize("seed", range(2))
def test_any_series_of_changes_gives_the_clean_reading(project, seed):
    chance, inbox, read = random.Random(seed), project.folder / "inbox", 0
    for _ in range(12):
        files, new = sorted(inbox.iterdir()), inbox / f"events{chance.randrange(6)}"
        change = chance.choice(["add", "edit", "remove", "rename", "settings", "settings", "harm"])
        if change == "add" or len(files) < 2:
            new.write_bytes(export(chance))
        elif change == "edit":
            chance.choice(files).write_bytes(export(chance))
        elif change == "remove":
            chance.choice(files).unlink()
        elif change == "rename":
            chance.choice(files).replace(new)
        elif change == "settings":
            settings = chance.choice(TOP) + LENIENT + EVENTS + chance.choice(SECTION)
            (project.folder / PROJECT_FILE).write_text(settings)
        else:
            entry = chance.choice(entries(project))
            content = bytearray(entry.read_bytes())
            content[chance.randrange(len(content))] ^= 0xFF
            entry.write_bytes(content[: chance.choice([None, None, 100])])
        read += not isinstance(checked(project), str)
    assert read >= 5


def test_only_new_content_or_new_code_is_parsed(project, opened, monkeypatch):
    for number, save in enumerate(SAVES):
        write(project, f"events{number}", save=save)
    machines(project)
    opened.clear()
    write(project, "events0")  # copied in again, unchanged
    write(project, "events9", "M2")
    assert (machines(project), opened) == ({"M1", "M2"}, ["events9"])
    monkeypatch.setattr(parsed, "code_version", lambda: "another")
    machines(project)
    assert len(set(opened)) == len(SAVES) + 1


def test_what_was_kept_goes_with_its_export(project):
    write(project, "events1")
    machines(project)
    before, second = entries(project), write(project, "events2")
    machines(project)
    assert len(entries(project)) == 2
    second.unlink()
    machines(project)
    assert entries(project) == before


@pytest.mark.parametrize("by_times", [False, True])
def test_an_edit_shows_although_size_and_time_are_restored(project, opened, monkeypatch, by_times):
    if by_times:
        monkeypatch.setattr(memory, "HASHED_BYTES", 0)
        monkeypatch.setattr(memory, "TICK_SECONDS", -1)
    status = write(project, "events").stat()
    assert machines(project) == machines(project) == {"M1"}
    assert opened == ["events"]
    os.utime(write(project, "events", "M2"), ns=(status.st_atime_ns, status.st_mtime_ns))
    assert machines(project) == {"M2"}


def test_a_file_that_changes_while_it_is_parsed_is_not_kept(project, monkeypatch):
    write(project, "events")

    def overtaken(*arguments, read=rows.read_sheets):
        write(project, "events", "M2")
        return read(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(rows, "read_sheets", overtaken)
        assert machines(project) == {"M2"}
    write(project, "events")
    assert machines(project) == {"M1"}


def test_a_state_that_cannot_be_written_does_not_stop_the_reading(project):
    write(project, "events")
    project.state.mkdir()
    parsed_folder(project).write_text("not a folder")
    assert machines(project) == {"M1"}
