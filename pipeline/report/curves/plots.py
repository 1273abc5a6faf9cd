"""Plots of how long parts last."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, repeat

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logit

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.compound import (
    WEAK_SUBPOPULATION,
    WEIBULL_MIXTURE,
    Competing,
)
from partlife.pipeline.estimators.families.family import FAMILIES, FAMILY_NAMED, WEIBULL, Family
from partlife.pipeline.estimators.families.grouped import Model
from partlife.pipeline.report.chart import (
    BLUE,
    GRID,
    INK,
    MUTED,
    NARROW,
    PENS,
    Axis,
    Chart,
    ages,
    logarithmic,
    rates,
    shares,
    spread,
)
from partlife.pipeline.report.results import Results
from partlife.pipeline.report.svg import Pen
from partlife.pipeline.report.wording import capital, exact, words

# A probability plot needs points enough to show whether they lie on a line.
MIN_PLOTTED_FAILURES = 5
PAPER_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.2, 0.5, 0.9, 0.999)


def survival(results: Results) -> Iterator[Chart]:
    curve = results.rows("survival_curves", estimator="kaplan_meier")
    if not (curve["failures"].any() and curve["time"].any()):
        return
    curve, at_risk = _outline(curve), results.rows("numbers_at_risk")
    oldest = curve["time"].iloc[-1]
    x = replace(ages(results.unit, oldest), ticks={age: exact(age) for age in at_risk["time"]})
    lowest = np.fmin(curve["lower"].where(curve["survival"] < 1), curve["survival"]).min()
    chart = Chart(results.title("survival"), x, _surviving(lowest))
    if rough := curve["lower"].isna().all():
        chart.draw(curve["time"], curve["survival"], PENS[0], "Turnbull", steps=True)
    else:
        chart.band(curve["time"], curve["lower"], curve["upper"], steps=True)
        chart.draw(curve["time"], curve["survival"], PENS[0], "Kaplan-Meier, 95% band", steps=True)
    if len(turnbull := results.rows("survival_curves", estimator="turnbull")) and not rough:
        turnbull = _outline(turnbull)
        chart.draw(turnbull["time"], turnbull["survival"], PENS[2], "Turnbull", steps=True)
    sound, start = _sound_curve(results)
    if "given_age" in sound:
        label = f"Parts that reach age {exact(start)}"
        chart.draw(sound["time"], sound["survival"], Pen(INK), label, steps=True)
    if quoted := _quoted_model(results):
        name, model, working = quoted
        grid = start + (oldest - start) * np.linspace(0, 1, 70) ** 1.5
        fitted = np.exp(model.log_survival(grid, working) - model.log_survival(start, working))
        chart.draw(grid, fitted, PENS[1], f"{capital(words(name))} fit")
    chart.footer("At risk", dict(zip(at_risk["time"], map(exact, at_risk["at_risk"]), strict=True)))
    yield chart


def hazard(results: Results) -> Iterator[Chart]:
    spline = results.rows("hazard_curves", estimator="spline")
    if spline.empty:
        return
    # A hazard that is unbounded at age 0 would flatten the rest.
    later = spline.iloc[len(spline) // 50 :]
    highest = np.fmin(later["upper"].max(), 1.6 * later["hazard"].max())
    y = rates("Failures", results.unit, 1.05 * highest)
    chart = Chart(results.title("hazard"), ages(results.unit, spline["time"].max()), y)
    chart.band(spline["time"], spline["lower"], spline["upper"])
    chart.draw(spline["time"], spline["hazard"], Pen(BLUE, width=2.6), "Spline, 95% band")
    best = set(results.rows("parametric_fits", best=True)["family"])
    pens = {family.name: pen for family, pen in zip(FAMILIES, PENS[1:], strict=False)}
    for name, pen in ({"kernel": Pen(MUTED)} | pens).items():
        if len(rows := results.rows("hazard_curves", estimator=name)):
            label = capital(words(name)) + " (best)" * (name in best)
            chart.draw(
                rows["time"], rows["hazard"], replace(pen, width=2 if name in best else 1.1), label
            )
    yield chart


def weibull_probability(results: Results) -> Iterator[Chart]:
    """Each failure age at the middle of its Kaplan-Meier step, which allows for censoring."""
    if results.rows("parametric_fits", family=WEIBULL.name, status="ok").empty:
        return
    curve, start = _sound_curve(results)
    time, after = curve["time"].to_numpy(), curve["survival"].to_numpy()
    before = np.append(1.0, after[:-1])
    falls = (after < before) & (time > start)
    if falls.sum() < MIN_PLOTTED_FAILURES:
        return
    # Turnbull's curve is known at the foot of each step.
    rough = curve["lower"].isna().all()
    surviving = np.where(rough & (after > 0), after, (before + after) / 2)
    time, height = time[falls], _on_paper(1 - surviving[falls])
    low, high = height.min() - 0.4, height.max() + 0.4
    ticks = {float(_on_paper(share)): f"{100 * share:g}%" for share in PAPER_TICKS}
    ticks = {at: text for at, text in ticks.items() if low <= at <= high}
    x = logarithmic(f"Age ({results.unit}, log scale)", time[0], time[-1])
    among = f", of parts that reach age {exact(start)}" if start else ""
    y = Axis(f"Failed (Weibull scale){among}", low, high, ticks)
    chart = Chart(results.title("Weibull probability plot"), x, y)
    kept = spread(np.log(time), height)
    chart.draw(np.log(time[kept]), height[kept], Pen(BLUE, width=4, marker="o"), "Failures")
    grid = np.geomspace(time[0], time[-1], 40)
    with np.errstate(divide="ignore"):
        working = _working(results, WEIBULL)
        fitted = np.log(WEIBULL.log_survival(start, working) - WEIBULL.log_survival(grid, working))
    chart.draw(np.log(grid), fitted, PENS[1], "Weibull fit")
    yield chart


def failure_modes(results: Results) -> Iterator[Chart]:
    rows = results.rows("cumulative_incidence")
    if rows.empty or not rows["time"].any():
        return
    y = shares("Failed in this way", 0, min(1.1 * rows["incidence"].max(), 1))
    chart = Chart(results.title("failure modes"), ages(results.unit, rows["time"].max()), y)
    pens = chain(PENS, repeat(Pen(MUTED, width=1)))
    for (mode, curve), pen in zip(rows.groupby("failure_mode", sort=False), pens, strict=False):
        chart.draw(curve["time"], curve["incidence"], pen, str(mode), steps=True)
    yield chart


def repeat_lives(results: Results) -> Iterator[Chart]:
    rows = results.rows("group_curves", grouped_by="life_number")
    if rows.empty:
        return
    curves = {}
    for group in results.rows("group_summaries", grouped_by="life_number").to_dict("records"):
        failed = f"{exact(group['failures'])} of {exact(group['lives'])} failed"
        failed += " (pulled down by a thin start)" * (group["status"] == "thin_risk_set")
        curves[f"{capital(group['level'])} lives: {failed}"] = rows[rows["level"] == group["level"]]
    x, y = ages(results.unit, rows["time"].max()), _surviving(rows["survival"].min())
    yield _overlaid(Chart(results.title("first and repeat lives"), x, y), curves)


def risk_groups(rows: pd.DataFrame, unit: str) -> Iterator[Chart]:
    """A chart for each `risk_group`, all on the same axes, with a line for each `component`."""
    if rows["risk_group"].notna().any():
        # The rest have too few failures to be grouped.
        rows = rows.dropna(subset="risk_group")
    for group, members in rows.groupby("risk_group", sort=False, dropna=False):
        title = "Survival" if pd.isna(group) else f"{capital(str(group))} risk"
        x, y = ages(unit, rows["time"].max()), _surviving(rows["survival"].min())
        curves = {str(name): curve for name, curve in members.groupby("component", sort=False)}
        yield _overlaid(Chart(title, x, y, NARROW, 150), curves)


def _overlaid(chart: Chart, curves: Mapping[str, pd.DataFrame]) -> Chart:
    """Curves beyond the number of pens are a pale background."""
    for curve in map(_outline, list(curves.values())[len(PENS) :]):
        chart.draw(curve["time"], curve["survival"], Pen(GRID, width=1), "(the others)", steps=True)
    for name, pen in zip(curves, PENS, strict=False):
        curve = _outline(curves[name])
        chart.draw(curve["time"], curve["survival"], pen, name, steps=True)
    return chart


def _surviving(lowest: float) -> Axis:
    """From 0, unless so few have failed that the curve would hug the top."""
    return shares("Surviving", 0 if lowest < 0.4 else 1 - 1.1 * (1 - lowest) - 1e-5, 1)


def _outline(curve: pd.DataFrame) -> pd.DataFrame:
    changes = np.diff(curve["survival"].to_numpy(), prepend=np.inf) != 0
    changes[-1] = True
    kept = spread(curve["time"].to_numpy()[changes], curve["survival"].to_numpy()[changes])
    outline: pd.DataFrame = curve.take(np.flatnonzero(changes)[kept])
    return outline


def _sound_curve(results: Results) -> tuple[pd.DataFrame, float]:
    """The curve to hold a fit against, and the age that it takes parts to have reached."""
    if len(conditional := results.rows("conditional_survival")):
        return conditional, conditional["given_age"].iloc[0]
    curve = results.rows("survival_curves", estimator="kaplan_meier")
    return curve, results.rows("survival_summary")["min_age"].iloc[0]


def _quoted_model(results: Results) -> tuple[str, Model, Floats] | None:
    """The model behind the figures to quote, or else the best family, with its parameters."""

    def weibulls(rows: pd.DataFrame) -> Floats:
        pairs = np.log([rows["scale"], 1 / rows["shape"].fillna(1)])
        return np.asarray(pairs.T.ravel())

    if len(rows := results.rows("mixture_fits")):
        model = WEIBULL_MIXTURE if len(rows) > 1 else WEAK_SUBPOPULATION
        return model.name, model, np.append(logit(rows["share"].iloc[0]), weibulls(rows))
    estimates = results.rows("life_estimates")
    methods = list(estimates["method"][estimates["quantity"] != "shape"])
    if "failure_modes" in methods:
        rows = results.rows("failure_modes")
        return "failure_modes", Competing(2 * len(rows)), weibulls(rows)
    for name in [*methods, *results.rows("parametric_fits", best=True)["family"]]:
        if len(results.rows("parametric_estimates", family=name)):
            return name, FAMILY_NAMED[name], _working(results, FAMILY_NAMED[name])
    return None


def _working(results: Results, family: Family) -> Floats:
    rows = results.rows("parametric_estimates", family=family.name)
    return family.working(dict(zip(rows["parameter"], rows["estimate"], strict=True)))


def _on_paper(failed: ArrayLike) -> Floats:
    return np.log(-np.log1p(-np.asarray(failed, np.float64)))


PLOTS = (survival, hazard, weibull_probability, failure_modes, repeat_lives)
