"""What needs attention across the fleet, and which components cannot say."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

from partlife.pipeline.report.page import FLEET_ROWS, Page, Row
from partlife.pipeline.report.repairs.findings import only_mended

Entry = tuple[Page, Row]


@dataclass(frozen=True)
class Attention:
    """horizon: the shortest, in days; None if no component has a forecast.
    unranked: components whose parts are missing from `riskiest` whatever their risk.
    uncosted: those that wear out, but have no costs to choose a replacement age by.
    undecided: the others with no policy, not even running to failure.
    """

    horizon: float | None
    riskiest: list[Entry]
    unranked: list[Page]
    spares: list[Entry]
    any_stock: bool
    planned: list[Entry]
    uncosted: list[Page]
    undecided: list[Page]

    @classmethod
    def of(cls, pages: list[Page]) -> Self:
        # A stale result can have other horizons than the rest, and its chances do not compare.
        forecasts = _entries(pages, "spares_forecast")
        soonest = {page: row["horizon_days"] for page, row in reversed(forecasts)}
        horizon = next((days for days, _ in Counter(soonest.values()).most_common(1)), None)
        parts = _entries(pages, "riskiest", horizon_days=horizon)
        ranked = {page for page, _ in parts}
        spares = _entries(pages, "spares_forecast", horizon_days=horizon, status="ok")
        planned = _entries(pages, "replacement_policy", policy="replace_at_age")
        policies = {page: row["status"] for page, row in _entries(pages, "replacement_policy")}
        return cls(
            horizon,
            _largest(parts, "p_failure")[:FLEET_ROWS],
            [page for page in pages if page not in ranked],
            _largest(spares, "expected"),
            any(page.first("spares_stock", status="ok") for page in pages),
            _largest(planned, "parts_overdue"),
            [page for page in pages if policies.get(page) == "no_costs"],
            [
                page
                for page in pages
                if policies.get(page) not in ("ok", "no_costs") and not only_mended(page)
            ],
        )


def _entries(pages: list[Page], table: str, **wanted: object) -> list[Entry]:
    return [(page, row) for page in pages for row in page.rows(table, **wanted)]


def _largest(entries: list[Entry], column: str) -> list[Entry]:
    return sorted(entries, key=lambda entry: -entry[1][column])
