"""What needs attention across the fleet, and which components cannot say."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

from partlife.pipeline.report.page import FLEET_ROWS, Page, Row
from partlife.pipeline.report.repairs.findings import only_mended

Entry = tuple[Page, Row]

# Below these, a part is not worth a visit, nor a component's replacements a review.
LEAST_RISK, LEAST_PREMATURE = 0.01, 0.05
# The chance that any steady component of the fleet is said to be getting worse.
FALSE_TREND = 0.05


@dataclass(frozen=True)
class Attention:
    """horizon: the shortest, in days; None if no component has a forecast.
    unranked: components whose parts are missing from `riskiest` whatever their risk.
    uncosted: those that wear out, but have no costs to choose a replacement age by.
    undecided: the others with no policy, not even running to failure.
    to_check: those of `riskiest` that stand out and can be found, each component's worst first.
    wasteful: components of which the records show that sound parts are replaced, the most first.
    worsening: mended components whose failures come faster, allowing for how many were tested.
    """

    horizon: float | None
    riskiest: list[Entry]
    unranked: list[Page]
    spares: list[Entry]
    any_stock: bool
    planned: list[Entry]
    uncosted: list[Page]
    undecided: list[Page]
    to_check: list[Entry]
    wasteful: list[Entry]
    worsening: list[Page]

    @classmethod
    def of(cls, pages: list[Page]) -> Self:
        # A stale result can have other horizons than the rest, and its chances do not compare.
        forecasts = _entries(pages, "spares_forecast")
        soonest = {page: row["horizon_days"] for page, row in reversed(forecasts)}
        horizon = next((days for days, _ in Counter(soonest.values()).most_common(1)), None)
        parts = _largest(_entries(pages, "riskiest", horizon_days=horizon), "p_failure")
        ranked = {page for page, _ in parts}
        spares = _entries(pages, "spares_forecast", horizon_days=horizon, status="ok")
        planned = _entries(pages, "replacement_policy", policy="replace_at_age")
        policies = {page: row["status"] for page, row in _entries(pages, "replacement_policy")}
        return cls(
            horizon,
            parts[:FLEET_ROWS],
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
            _to_check(parts[:FLEET_ROWS]),
            _wasteful(pages),
            _worsening(pages),
        )


def _to_check(riskiest: list[Entry]) -> list[Entry]:
    telling = [
        (page, row)
        for page, row in riskiest
        if row["model"] != "constant_rate" and row["machine_id"] and row["p_failure"] >= LEAST_RISK
    ]
    return sorted(telling, key=lambda entry: entry[1]["rank"])


def _wasteful(pages: list[Page]) -> list[Entry]:
    """A share that is assumed, or stated in the project file, has no limits and is no news."""
    shown = [
        (page, row | {"sound": row["failures"] * (1 - row["failure_share"])})
        for page, row in _entries(pages, "premature_summary")
        if row["share_source"] in ("findings", "evidence")
        and (row["failure_share_upper"] or 1) <= 1 - LEAST_PREMATURE
    ]
    return _largest(shown, "sound")


def _worsening(pages: list[Page]) -> list[Page]:
    """Wear-out is answer enough where parts are mostly replaced, or have an age to replace at."""
    tested = [
        (page, row)
        for page, row in _entries(pages, "repair_summary")
        if 2 * row["repairs"] > row["failures"] and row["trend_p_value"] is not None
    ]
    return [
        page
        for page, row in sorted(tested, key=lambda entry: entry[1]["trend_p_value"])
        if row["trend"] == "worsening"
        and row["trend_p_value"] * len(tested) < FALSE_TREND
        and not page.first("replacement_policy", policy="replace_at_age")
    ]


def _entries(pages: list[Page], table: str, **wanted: object) -> list[Entry]:
    return [(page, row) for page in pages for row in page.rows(table, **wanted)]


def _largest(entries: list[Entry], column: str) -> list[Entry]:
    return sorted(entries, key=lambda entry: -entry[1][column])
