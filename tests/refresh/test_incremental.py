"""Publishing only what changed gives what publishing everything gives."""

import shutil

import duckdb
import pytest
from jinja2 import Template

from partlife.pipeline.refresh import kept
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.publish import publish_report, publish_warehouse
from partlife.pipeline.refresh.published import Published
from partlife.pipeline.refresh.state import Result, part_path
from partlife.pipeline.store.parts import Part
from tests.support.projects import add_events, contents, write_project
from tests.support.refresh import refresh


def publish(project):
    refresh(project)
    publish_report(project)
    return project


def output(project):
    folder = project.report.parent
    files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}
    return contents(project), files


def output_afresh(project):
    shutil.rmtree(Published.folder(project))
    publish_warehouse(project)
    publish_report(project)
    return output(project)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return publish(write_project(tmp_path_factory.mktemp("built"), machines=8))


@pytest.fixture
def project(built, tmp_path):
    project = Project(shutil.copytree(built.folder, tmp_path / "project"))
    publish(project)
    return project


def test_each_kind_of_change_gives_the_output_of_a_whole_publishing(project):
    def reverse():
        path = project.folder / "inbox/events.csv"
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *reversed(rows)]))

    before = output(project)
    for change in (
        lambda: add_events(project, "M3,Seal,2022-06-15", "M1,Rod,2021-05-05"),
        reverse,
        (project.folder / "inbox/events_late.csv").unlink,
    ):
        change()
        publish(project)
        assert before != (before := output(project))
        assert before == output_afresh(project)


def test_other_components_are_neither_read_nor_rendered_again(project, monkeypatch):
    add_events(project, "M3,Seal,2022-06-15", name="events_0.csv")
    path = project.folder / "inbox/events.csv"
    path.write_text(path.read_text().replace("date\n", "date\n\n", 1))  # moves every source row
    read, rendered, table, render = [], [], Part.table, Template.render

    def reading(part, name):
        rows = table(part, name)
        if name == "survival_curves":
            read.append(rows["component"][0].as_py())
        return rows

    def rendering(template, *values, **named):
        rendered.extend([named["page"].name] if "page" in named else [])
        return render(template, *values, **named)

    monkeypatch.setattr(Part, "table", reading)
    monkeypatch.setattr(Template, "render", rendering)
    publish(project)
    assert read == rendered == ["Seal"]


def test_an_edited_warehouse_or_page_is_not_kept(project):
    before = output(project)
    with duckdb.connect(project.warehouse) as warehouse:
        warehouse.execute("UPDATE survival_curves SET survival = 0")
    page = project.report.parent / "components/pump.html"
    page.write_bytes(page.read_bytes().replace(b"Pump", b"Dump"))
    (page.parent / "seal.html").unlink()
    publish(project)
    assert output(project) == before


def test_a_warehouse_that_rots_unnoticed_is_not_kept(project, monkeypatch):
    before, signature = output(project), Published.load(project, "warehouse").output
    content = bytearray(project.warehouse.read_bytes())
    content[len(content) // 2 :: 4096] = bytes(len(content[len(content) // 2 :: 4096]))
    project.warehouse.write_bytes(content)
    monkeypatch.setattr(kept, "files_signature", lambda _: signature)
    publish(project)
    assert output(project) == before


def test_a_part_that_is_touched_is_checked(tmp_path):
    project = publish(write_project(tmp_path, ["Pump"], machines=4))
    before = Result.load(project, "pump")
    part_path(project, "pump", before.fingerprint, "risk_ranking").write_bytes(b"")
    publish(project)
    assert Result.load(project, "pump").refreshed_at > before.refreshed_at


def test_committing_after_each_large_table_changes_nothing(project, monkeypatch):
    before = output(project)
    monkeypatch.setattr("partlife.pipeline.refresh.publish.LARGE_TABLE", 50)
    assert output_afresh(project) == before


def test_rows_read_ahead_serve_only_for_the_warehouse_they_came_from(project, monkeypatch):
    kept.read_ahead(project)
    first = dict(kept._AHEAD)
    add_events(project, "M3,Seal,2022-06-15")
    with monkeypatch.context() as patch:
        patch.delattr(kept, "_read")
        before = output(publish(project))
    monkeypatch.setattr(kept, "_AHEAD", first)
    assert output(publish(project)) == before == output_afresh(project)
