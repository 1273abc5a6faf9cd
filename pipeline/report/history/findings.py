"""A row of `changes` in a sentence, for the report and for alerts."""

from collections.abc import Mapping
from typing import Any

from partlife.pipeline.report.wording import day, demand, exact, number, percent

TITLES = {
    "failure_rate": "failure rate",
    "b10": "B10",
    "weibull_shape": "Weibull shape",
    "stock": "stock to hold",
    "replacement_age": "replacement age",
    "premature_share": "premature share",
}
AGES = ("b10", "replacement_age")


def faster(row: Mapping[Any, Any]) -> str:
    count = f"{exact(row['latest'])} {row['quantity']} since {day(row['since'])}"
    return f"{count}, against {demand(row['earlier'])} expected."


def moved(row: Mapping[str, Any], unit: str) -> str:
    quantity, since = row["quantity"], day(row["since"])
    earlier, latest = (figure(quantity, row[name], unit) for name in ("earlier", "latest"))
    if row["latest"] is None:
        return f"now run to failure; on {since} the replacement age was {earlier}."
    if row["earlier"] is None:
        return f"now replace at {latest}; on {since} the advice was to run to failure."
    way = "up" if row["latest"] > row["earlier"] else "down"
    return f"the {TITLES[quantity]} is {way} to {latest}, from {earlier} as of {since}."


def figure(quantity: str, value: float | None, unit: str = "") -> str:
    if quantity == "premature_share":
        return percent(value)
    text = exact(value) if quantity == "stock" else number(value)
    return f"{text} {unit}" if unit and quantity in AGES else text
