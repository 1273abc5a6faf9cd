"""Plots of covariates' effects."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from partlife.pipeline.report.chart import (
    BLUE,
    INK,
    NARROW,
    PENS,
    RED,
    REFERENCE,
    SKY,
    Axis,
    Chart,
    ages,
    linear,
    logarithmic,
    shares,
    spread,
)
from partlife.pipeline.report.results import Results
from partlife.pipeline.report.svg import Pen
from partlife.pipeline.report.wording import p_value, term

# Beyond these, those with the smallest p-values are drawn. The page's table has every term.
MAX_RATIOS, MAX_PANELS = 20, 6
# Limits further from 1 than this run off the axis.
WIDEST_RATIO = 1000.0


def hazard_ratios(results: Results) -> Iterator[Chart]:
    rows = _clearest(results, "hazard_ratio", "p_value", MAX_RATIOS)
    if rows.empty:
        return
    exact = np.column_stack([rows[name] for name in ("lower", "hazard_ratio", "upper")]).astype(
        float
    )
    ratios = exact.clip(1 / WIDEST_RATIO, WIDEST_RATIO)
    places = -np.arange(len(rows), dtype=np.float64)
    names = dict(zip(places, rows["term"], strict=True))
    low, high = min(np.nanmin(ratios), 1), max(np.nanmax(ratios), 1)
    x = logarithmic("Hazard ratio (log scale)", low, high)
    y = Axis("", 0.4 - len(rows), 0.6, names)
    chart = Chart(results.title("hazard ratios"), x, y, height=max(24 * len(rows), 60))
    chart.draw([0, 0], [y.low, y.high], REFERENCE)
    logs, unbounded = np.log(ratios), rows["unbounded"].to_numpy(bool)
    extreme = ~unbounded & rows["rests_on_extremes"].to_numpy(bool)
    off_scale = ~(unbounded | extreme) & (ratios[:, 1] != exact[:, 1])
    limited = ~(unbounded | extreme | off_scale)
    chart.segments(logs[limited][:, [0, 2]], np.column_stack((places, places))[limited], PENS[0])
    for chosen, pen, label in (
        (limited, Pen(BLUE, width=7, marker="o"), "Estimate, 95% limits"),
        (unbounded, Pen(RED, width=7, marker="D"), "Separation: direction only"),
        (extreme, Pen(RED, width=7, marker="s"), "Outliers: do not use"),
        (off_scale, Pen(INK, width=8, marker="X"), "Off the scale"),
    ):
        if chosen.any():
            chart.draw(logs[chosen, 1], places[chosen], pen, label)
    yield chart


def schoenfeld(results: Results) -> Iterator[Chart]:
    if results.too_few:
        return
    for row in _clearest(results, "ph_p_value", "ph_p_value", MAX_PANELS).to_dict("records"):
        rows = results.rows("schoenfeld_residuals", term=row["term"])
        if rows.empty:
            continue
        time, residual = rows["time"].to_numpy(), rows["residual"].to_numpy()
        # A few wild residuals would flatten the trend, which is what the plot is for.
        shown = [*np.quantile(residual, (0.025, 0.975)), *rows["trend"], row["coef"]]
        room = 0.15 * np.ptp(shown)
        label = f"Log hazard ratio (p for drift: {p_value(row['ph_p_value'])})"
        y = linear(label, min(shown) - room, max(shown) + room)
        title = term(row["term"], row["covariate"], row["reference"])
        chart = Chart(title, ages(results.unit, 1.02 * time.max()), y, NARROW, 120)
        kept = spread(np.arange(len(rows), dtype=np.float64))
        chart.draw(time[kept], residual[kept], Pen(SKY, width=3, marker="o"))
        chart.level(row["coef"], PENS[1], "Estimate")
        chart.draw(time[kept], rows["trend"].to_numpy()[kept], PENS[0], "Trend")
        yield chart


def profiles(results: Results) -> Iterator[Chart]:
    rows = results.rows("covariate_profiles", model="cox", status="ok")
    if rows.empty or results.too_few:
        return
    panels = rows["covariate"].fillna("")
    strongest = results.rows("cox_coefficients").sort_values("p_value", kind="stable")["covariate"]
    # The user's own profiles share a panel with the typical part, which alone is not worth one.
    drawn = set(panels)
    own = [""] if rows["profile"][panels == ""].nunique() > 1 else []
    x, y = ages(results.unit, rows["time"].max()), shares("Failed", 0, rows["p_failure"].max())
    for covariate in [*own, *(name for name in strongest.unique() if name in drawn)][:MAX_PANELS]:
        curves = rows[panels == covariate].groupby("profile", sort=False)
        some = f" ({len(PENS)} of {len(curves)})" if len(curves) > len(PENS) else ""
        chart = Chart(f"By {covariate or 'profile'}{some}", x, y, NARROW, 120)
        for (profile, curve), pen in zip(curves, PENS, strict=False):
            label = str(profile).removeprefix(f"{covariate}=")
            chart.draw(curve["time"], curve["p_failure"], pen, label)
        yield chart


def _clearest(results: Results, known: str, test: str, most: int) -> pd.DataFrame:
    """Cox's terms that have a value in `known`: those with the smallest p, in their own order."""
    rows = results.rows("cox_coefficients")
    places = np.flatnonzero(rows[known].notna())
    order = np.argsort(rows[test].to_numpy(np.float64)[places], kind="stable")
    return rows.take(np.sort(places[order[:most]]))


PLOTS = (hazard_ratios, profiles, schoenfeld)
