"""Write a small project, and read it as far as its lives."""

import textwrap
from dataclasses import dataclass

from partlife.pipeline.fleet import WARNING_CODES, Lifetimes, Records
from partlife.pipeline.lifetimes.build import build_lifetimes
from partlife.pipeline.records.read import read_records
from partlife.pipeline.settings.load import PROJECT_FILE, load_settings
from partlife.pipeline.store.coded import decoded
from partlife.pipeline.store.tables.fleet import LIFETIMES, RECORDS

EVENTS = '[[events]]\nfiles = "inbox/events*"\n'
MACHINES = '[machines]\nfiles = "inbox/machines*"\n'
READINGS = '[readings]\nfiles = "inbox/readings*"\n'
READY = '[[lifetimes]]\nfiles = "inbox/lives*"\nvalues = { component = "Pump" }\n'
LENIENT = "[limits]\nrejected_share = 1\n"


@dataclass
class Reading:
    records: Records
    lifetimes: Lifetimes

    def lives(self, *columns, **where):
        return _picked(self.lifetimes.table, columns, where)

    def events(self, *columns, **where):
        return _picked(self.lifetimes.events, columns, where)

    def ledger(self, *columns, file="events"):
        rows = self.records.ledger.to_pylist()
        names = columns or ("status",)
        found = [[row[name] for name in names] for row in rows if file in row["source_file"]]
        return [tuple(row) if len(names) > 1 else row[0] for row in found]

    @property
    def said(self):
        warnings = self.records.warnings + self.lifetimes.warnings
        return {warning.code: warning.message for warning in warnings}

    @property
    def content(self):
        """All that must not depend on how the input was saved."""
        return self.lifetimes.table.drop_columns(["source_file", "source_row"]).to_pylist()


def january(text):
    """@5 stands for 5 January."""
    for day in range(31, 0, -1):
        text = text.replace(f"@{day}", f"2021-01-{day:02}")
    return text


def write_exports(folder, **files):
    """Text is dedented and saved as NAME.csv; bytes are saved as they are."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        (folder / f"{name}.csv").write_bytes(content)


def read(folder, toml=None, **files):
    write_exports(folder / "inbox", **files)
    if toml is not None:
        (folder / PROJECT_FILE).write_text(toml, encoding="utf-8")
    settings = load_settings(folder)
    records = read_records(folder, settings)
    lifetimes = build_lifetimes(records, settings)
    assert decoded(records.ledger).schema == RECORDS.arrow
    assert lifetimes.table.select(range(len(LIFETIMES.names))).schema == LIFETIMES.arrow
    for warning in records.warnings + lifetimes.warnings:
        assert (warning.code in WARNING_CODES) == (warning.severity == "warning")
    return Reading(records, lifetimes)


def _picked(table, columns, where):
    rows = [row for row in table.to_pylist() if all(row[k] == v for k, v in where.items())]
    return [
        tuple(row[name] for name in columns) if columns[1:] else row[columns[0]] for row in rows
    ]
