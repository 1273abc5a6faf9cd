"""Publish a project without Dagster, and read its report as a person would see it."""

import shutil
from html.parser import HTMLParser

import duckdb

from partlife.pipeline.refresh.component import ComponentWork
from partlife.pipeline.refresh.fleet import refresh_lifetimes, refresh_records
from partlife.pipeline.refresh.planner import Scope
from partlife.pipeline.refresh.publish import publish_report, publish_warehouse
from partlife.pipeline.refresh.signatures import partition_key
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.report.site import write_report
from partlife.pipeline.steps.all import STEPS

AWKWARD_NAMES = ("<b>x</b>", "a/b", "$x^$", "Kühler", "_軸受", "index")


def publish(project, but=()):
    """Components named in `but` are left pending."""
    refresh_records(project)
    manifest = refresh_lifetimes(project, Scope.CHANGED)[0]
    with Snapshot(project) as snapshot:
        for key, wanted in manifest.components.items():
            if wanted.name not in but:
                work = ComponentWork(project, snapshot, key, "test")
                for step in STEPS:
                    work.run(step)
                work.settle(STEPS[-1])
    publish_warehouse(project)
    publish_report(project)
    return project


def report_after(project, sql, folder):
    """The report of a copy of the warehouse that `sql` has changed."""
    with duckdb.connect(shutil.copy(project.warehouse, folder)) as warehouse:
        warehouse.execute(sql).fetchall()
        write_report(warehouse, folder / "report")
    return folder / "report"


def page_of(report, component=None):
    name = "index.html" if component is None else f"components/{partition_key(component)}.html"
    return Document((report / name).read_text(encoding="utf-8"))


class Document(HTMLParser):
    """text: all that is shown. tables: by id, the rows' cells as text, the headings first."""

    def __init__(self, source):
        super().__init__()
        self.tables, self.links, self.ids, self._words, self._cell = {}, [], [], [], None
        self.feed(source)
        self.text = _spaced(self._words)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.links += [attributes[name] for name in ("href", "src") if name in attributes]
        self.ids += [attributes["id"]] if "id" in attributes else []
        if attributes.get("class") == "table":
            self._rows = self.tables[attributes["id"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._cell = []

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._rows[-1].append(_spaced(self._cell))
            self._words.append(" ")
            self._cell = None

    def handle_data(self, data):
        self._words.append(data)
        if self._cell is not None:
            self._cell.append(data)


def _spaced(pieces):
    return " ".join("".join(pieces).split())
