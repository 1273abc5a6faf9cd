"""What shortens a component's life, in a few plain sentences."""

from collections.abc import Iterator

from partlife.pipeline.report.page import Finding, Page, Row
from partlife.pipeline.report.wording import ratio_with_limits

SIGNIFICANT = 0.05
MAX_EFFECTS = 2


def findings(page: Page) -> Iterator[Finding]:
    """Among many terms one is bound to look significant, so the whole model must be too."""
    if (overall := page.first("cox_tests", test="likelihood_ratio")) is None:
        return
    terms = [
        row
        for row in page.rows("cox_coefficients")
        if row["p_value"] is not None and not row["rests_on_extremes"]
    ]
    clear = sorted((t for t in terms if t["p_value"] < SIGNIFICANT), key=lambda t: t["p_value"])
    if overall["p_value"] < SIGNIFICANT and clear:
        yield from map(_effect, clear[:MAX_EFFECTS])
    elif page.first("cox_coefficients", unbounded=True):
        yield Finding("Some covariate's effect is too one-sided to be measured.", ("separation",))
    else:
        yield Finding("No single covariate shows a clear effect on the hazard.")


def _effect(row: Row) -> Finding:
    times, lower, upper = ratio_with_limits(row)
    name, limits = row["covariate"], f"(95% limits {lower} to {upper})"
    if row["reference"] is None:
        return Finding(f"Each unit of “{row['term']}” goes with {times} times the hazard {limits}.")
    level = row["term"].removeprefix(f"{name}=")
    return Finding(
        f"Where “{name}” is {level}, the hazard is {times} times that for "
        f"{row['reference']} {limits}."
    )
