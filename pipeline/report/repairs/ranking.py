"""The components, by what they cost and by the time that they take."""

from dataclasses import dataclass
from typing import Self

from partlife.pipeline.report.page import Page, Row

AMOUNTS = ("cost", "downtime_hours", "failures")


@dataclass(frozen=True)
class Ranking:
    """by: the first of AMOUNTS that the log has; None if it has nothing but replacements."""

    by: str | None
    entries: list[tuple[Page, Row]]
    totals: dict[str, float]

    @classmethod
    def of(cls, pages: list[Page]) -> Self:
        entries = [(page, row) for page in pages for row in page.rows("repair_summary")]
        totals = {name: sum(row[name] or 0 for _, row in entries) for name in (*AMOUNTS, "repairs")}
        telling = AMOUNTS if totals["repairs"] else AMOUNTS[:-1]
        entries.sort(key=lambda entry: [-(entry[1][name] or 0) for name in AMOUNTS])
        return cls(next((name for name in telling if totals[name] > 0), None), entries, totals)
