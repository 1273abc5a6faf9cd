"""How the report rounds numbers and words the warehouse's codes."""

from collections.abc import Mapping
from datetime import datetime
from math import isfinite
from typing import Any

MISSING = "\N{EN DASH}"

_WORDS = {
    "kaplan_meier": "Kaplan-Meier",
    "log_normal": "log-normal",
    "log_logistic": "log-logistic",
    "weibull": "Weibull",
    "corrected_weibull": "corrected Weibull",
    "flexible_weibull": "flexible Weibull",
    "weibull_mixture": "two Weibulls",
    "weibayes": "Weibayes",
    "turnbull": "Turnbull",
    "cox": "Cox",
    "survprd": "SurvPRD",
    "gamma_shaped": "rises, then falls",
    "increasing": "rising",
    "decaying": "falling",
}

# What qualifies a number. A page explains the marks that it uses.
MARKS = {
    "above chance": "Fails more often than chance explains, allowing for the number of machines.",
    "retired": "The machine has left service.",
    "stale": "An earlier result: the latest refresh failed or has not run.",
    "older": "Computed for an earlier date than the rest of the report.",
    "extrapolated": "Rests on the model at ages greater than any observed.",
    "rough": "Too few failures to see an effect of age, so one rate is used at every age.",
    "few failures": "Rests on fewer than ten failures, so a few more could change it a lot.",
    "age unknown": "The part's age is not on record; it has the average rate of such parts.",
    "usage assumed": "The machine's usage rate is unknown, so the fleet's median is used.",
    "back-test missed": "Forecasts from earlier dates missed too often. Allow a wider margin.",
    "assumed c": "Rests on a guess at c, the share of recorded failures that were real.",
    "unproven": "Not shown to be better than chance on this component's records.",
    "separation": "The data give no finite estimate. Trust the direction, not the size.",
    "outliers": "A few extreme covariate values decide this estimate. Do not use it.",
    "biased": "Fitted to labels chosen to agree with the covariates, so effects are overstated.",
    "poor fit": "Even the best family does not fit these lives. Prefer the observed curve.",
    "assumed shape": "Too few failures to fit a Weibull shape, so one is assumed.",
    "thin start": "So few parts were at risk early on that one failure pulls the curve down.",
    "one life": "A single life decides this fit. Check its dates.",
}


def words(code: str | None) -> str:
    return MISSING if code is None else _WORDS.get(code, code.replace("_", " "))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def number(value: float | None, digits: int = 3) -> str:
    """An estimate, to so many significant digits."""
    if value is None or not isfinite(value):
        return MISSING
    rounded = float(f"{value:.{digits}g}") + 0.0
    if 1000 <= abs(rounded) < 1e9 or (rounded.is_integer() and abs(rounded) < 1000):
        return f"{rounded:,.0f}"
    return f"{rounded:.{digits}g}"


def exact(value: float | None) -> str:
    """A count or an observed age, which keeps all its whole digits."""
    return f"{value:,.0f}" if value is not None and 100 <= abs(value) < 1e12 else number(value)


def fixed(value: float | None, places: int = 2) -> str:
    return MISSING if value is None else f"{round(value, places) + 0.0:,.{places}f}"


def ratio(value: float | None, places: int = 2) -> str:
    return fixed(value, places) if value is not None and 0.1 <= value < 10 else number(value, 2)


def ratio_with_limits(row: Mapping[str, Any]) -> list[str]:
    """With enough places to tell the three apart, as for the effect of one unit in thousands."""
    values = [row[name] for name in ("hazard_ratio", "lower", "upper")]
    width = 0 if None in values else row["upper"] - row["lower"]
    places = next((places for places in range(2, 10) if width >= 3 * 10.0**-places), 2)
    return [ratio(value, places) for value in values]


def demand(expected: float | None) -> str:
    if expected is None:
        return MISSING
    return "<0.1" if expected < 0.1 else number(expected, 2 if expected < 100 else 3)


def percent(share: float | None) -> str:
    """Rounding never makes a chance look like none, or like a certainty."""
    if share is None:
        return MISSING
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.99 < share < 1:
        return ">99%"
    return f"{share:.1%}" if 0 < abs(share) < 0.0995 else f"{share:.0%}"


def uptime(share: float | None) -> str:
    """Availabilities differ in their last places."""
    if share is None:
        return MISSING
    return ">99.99%" if 0.9999 < share < 1 else f"{share:.{2 if share > 0.99 else 1}%}"


def p_value(value: float | None) -> str:
    if value is None:
        return MISSING
    return "<0.001" if value < 0.001 else fixed(value, 3 if value < 0.1 else 2)


def counted(count: float, one: str, many: str | None = None) -> str:
    return f"{exact(count)} {one if count == 1 else many or one + 's'}"


def day(moment: datetime) -> str:
    return f"{moment.day} {moment:%b} {moment.year}"


def term(name: str, covariate: str, reference: str | None) -> str:
    """A regression term, with what it is compared against."""
    if reference is None:
        return name
    return f"{covariate}: {name.removeprefix(f'{covariate}=')} against {reference}"
