"""Lists of parts to inspect that come back filled in. They need no section in the project file."""

import glob
import hashlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import flags, present, replaced
from partlife.pipeline.records.cells.text import without_placeholders
from partlife.pipeline.records.inbox import inspection_files
from partlife.pipeline.records.intake.mapping import Fields
from partlife.pipeline.records.intake.rows import Intake, Rows, load_rows
from partlife.pipeline.records.intake.values import FINDINGS, meanings
from partlife.pipeline.records.layout import Kind, is_kind
from partlife.pipeline.records.ledger import Ledger, Status
from partlife.pipeline.settings.project import name_key
from partlife.pipeline.settings.sources import Source
from partlife.pipeline.store.coded import decoded

PROBABILITY = "inspection_probability"
FIELDS = Fields("the list of parts to inspect", ("removal", PROBABILITY, "finding"), ())
PLAIN_WORDS = dict.fromkeys(("failed", "faulty", "dead"), "confirmed") | dict.fromkeys(
    ("sound", "ok", "good", "no fault"), "no_fault_found"
)


def removal_keys(component: str, failures: pd.DataFrame) -> pd.Series:
    """A name for each removal that outlasts a new export, and that no spreadsheet reformats.

    A failure is known by its place and date; one from a ready table, by its ids and age. It has
    no key if it has no id, or if it stands for several.
    """
    names = ["machine_id", "position", "end_date", "record_id", "time", "count"]
    rows = failures.reindex(columns=names).astype(object)
    keys: list[str | None] = []
    for machine, position, date, record, age, count in rows.where(rows.notna(), None).to_numpy():
        known = (machine, position, date.isoformat()) if date else (machine, record, repr(age))
        digest = hashlib.sha256(repr((name_key(component), *known)).encode()).hexdigest()
        keys.append(f"R{digest[:12]}" if (machine or record) and count in (None, 1) else None)
    return pd.Series(keys, failures.index, object)


def read_inspections(intake: Intake) -> Rows | None:
    paths = inspection_files(intake.folder)
    files = tuple(glob.escape(str(path.relative_to(intake.folder))) for path in paths)
    return load_rows(intake, Source(files=files), FIELDS) if files else None


def with_findings(
    events: pa.Table, ready: pa.Table, rows: Rows | None, ledger: Ledger
) -> list[pa.Table]:
    """Both tables, with the lists' findings and the probabilities of their draws."""
    if rows is None:
        return [events, ready]
    returned = _Returned.of(replace(rows, ledger=ledger))
    matched = np.zeros(len(returned.rows), np.bool_)
    tables = []
    for table, failed in ((events, is_kind(events, Kind.FAILURE)), (ready, flags(ready["event"]))):
        target = _targets(table, failed, returned.keys)
        matched |= target >= 0
        tables.append(returned.entered_in(table, target))
    returned.doubt(~matched, "removal", "No recorded failure in use has this key.")
    return tables


@dataclass(frozen=True, eq=False)
class _Returned:
    rows: Rows
    keys: pd.Series
    findings: pd.Series
    probability: Floats

    @classmethod
    def of(cls, rows: Rows) -> "_Returned":
        blank = ~present(without_placeholders(rows["finding"]))
        rows.ledger.mark(rows.places[blank], Status.SKIPPED, "The part is not inspected yet.")
        found = meanings(rows["finding"], FINDINGS, PLAIN_WORDS).to_pandas()
        # A share has no thousands, so a comma can only be a spreadsheet's decimal mark.
        written = pc.replace_substring(rows[PROBABILITY], ",", ".").to_pandas()
        probability = pd.to_numeric(written, errors="coerce").to_numpy(np.float64, na_value=np.nan)
        keys = rows["removal"].to_pandas().fillna("").str.capitalize()
        returned = cls(rows, keys, found, probability)
        unknown = "Write `confirmed` or `no_fault_found` as the finding."
        returned.doubt(found.isna().to_numpy(), "finding", unknown)
        changed = f"`{PROBABILITY}` must stay as it was listed: above 0 and at most 1."
        returned.doubt(~((probability > 0) & (probability <= 1)), PROBABILITY, changed)
        kinds = found[rows.in_use].groupby(keys).transform("nunique").reindex(found.index)
        returned.doubt((kinds > 1).to_numpy(), "removal", "Another row has the opposite finding.")
        places = pd.Series(rows.places)[rows.in_use]
        first = places.groupby(keys).transform("first")
        again = places != first
        rows.ledger.merge(places[again].to_numpy(), first[again].to_numpy(), "The same finding.")
        return returned

    def entered_in(self, table: pa.Table, target: Ints) -> pa.Table:
        if not (target >= 0).any():
            return table
        logged = table["finding"].to_pandas().to_numpy(np.object_, na_value=None, copy=True)
        differs = pd.notna(logged[target]) & (logged[target] != self.findings.to_numpy(np.object_))
        self.doubt((target >= 0) & differs, "finding", "The log has the opposite finding.")
        used = (target >= 0) & self.rows.in_use
        drawn = np.full(len(table), np.nan)
        logged[target[used]], drawn[target[used]] = self.findings[used], self.probability[used]
        table = replaced(table, "finding", pa.array(logged, pa.string()))
        return table.append_column(PROBABILITY, pa.array(drawn, from_pandas=True))

    def doubt(self, where: Flags, field: str, reason: str) -> None:
        """Skipped with a warning: rejections would let an outdated list stop the whole refresh."""
        rows, where = self.rows, where & self.rows.in_use
        if where.any():
            rows.ledger.mark(rows.places[where], Status.SKIPPED, reason, rows[field].filter(where))
            rows.ledger.warn(
                "unreadable_values",
                f"{counted(where.sum(), 'finding')} in {FIELDS.section} cannot be used, first "
                f"{rows.ledger.place(int(rows.places[where][0]))}. {reason}",
            )


def _targets(table: pa.Table, failed: Flags, keys: pd.Series) -> Ints:
    """For each key, the one failure of the table that has it, or -1."""
    wanted = ("component", "machine_id", "position", "date", "record_id", "time", "count")
    failures = decoded(table.select([n for n in wanted if n in table.column_names])).to_pandas()
    failures = failures[failed].rename(columns={"date": "end_date"})
    # Lives have no position where the log seldom gives one.
    ways = [failures] + [failures.assign(position=None)] * ("position" in failures)
    row_of: dict[str, int] = {}
    for way in reversed(ways):
        for component, own in way.groupby("component"):
            named = removal_keys(str(component), own).dropna().drop_duplicates(keep=False)
            row_of |= dict(zip(named, named.index, strict=True))
    return np.array([row_of.get(key, -1) for key in keys], np.int64)
