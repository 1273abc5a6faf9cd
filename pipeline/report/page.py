"""What every subject's part of the report is made from."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

Row = dict[str, Any]

# Longer tables are cut, and the page names the warehouse table that has the rest.
FLEET_ROWS, COMPONENT_ROWS = 200, 50
FEW_FAILURES = 10


@dataclass(frozen=True, eq=False)
class Page:
    """One component: its row of `components`, and its rows of each query of the subjects."""

    about: Row
    tables: defaultdict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))

    @property
    def name(self) -> str:
        return str(self.about["component"])

    @property
    def behind(self) -> str | None:
        """None if its results are current; else its status, or `older` for an earlier `as_of`."""
        if self.about["status"] not in ("ok", "no_lives"):
            return str(self.about["status"])
        return "older" if self.about["older"] else None

    @property
    def failures(self) -> float:
        return float(self.about["failures"] or 0)

    @property
    def few_failures(self) -> bool:
        return few_failures(self.about)

    @property
    def premature_share(self) -> float | None:
        """None unless the records or the project file support one."""
        row = self.first("premature_summary")
        if row is None or not row["failures"] or row["share_source"] == "assumed":
            return None
        return float(1 - row["failure_share"])

    @property
    def path(self) -> str:
        # In a folder of their own, since a component can be called "index".
        return f"components/{self.about['partition_key']}.html"

    def rows(self, table: str, **wanted: object) -> list[Row]:
        rows = list(self.tables[table])
        for column, value in wanted.items():
            rows = [row for row in rows if row[column] == value]
        return rows

    def first(self, table: str, **wanted: object) -> Row | None:
        return next(iter(self.rows(table, **wanted)), None)


@dataclass(frozen=True)
class Finding:
    text: str
    marks: tuple[str, ...] = ()


def few_failures(row: Row) -> bool:
    return 0 < (row["failures"] or 0) < FEW_FAILURES


def whole(*tables: str) -> dict[str, str]:
    """Queries for tables that have a few rows for a component, in an order that is fit to show."""
    return {name: f"FROM {name}" for name in tables}
