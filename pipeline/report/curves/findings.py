"""How long a component's parts last, in a few plain sentences."""

from collections.abc import Iterator

from partlife.pipeline.report.page import Finding, Page, Row, few_failures
from partlife.pipeline.report.wording import (
    counted,
    exact,
    number,
    words,
)

HAZARD_SHAPES = {
    "increasing": "The hazard rises with age.",
    "decaying": "The hazard falls with age: new parts are the likeliest to fail.",
    "constant": "The hazard is about the same at every age.",
    "gamma_shaped": "The hazard rises with age at first, then falls.",
    "bathtub": "The hazard is a bathtub: high in new parts, then low, then rising with age.",
    "oscillating": "The hazard rises and falls more than once with age.",
}


def findings(page: Page, unit: str) -> list[Finding]:
    return [*_life(page, unit), *_set_aside(page), *_hazard(page)]


def curve_marks(page: Page) -> tuple[str, ...]:
    """For figures that are read from the survival curve."""
    if page.first("survival_summary", status="thin_risk_set"):
        return ("thin start",)
    return ("few failures",) if few_failures(page.about) else ()


def _life(page: Page, unit: str) -> Iterator[Finding]:
    life = page.first("survival_summary")
    if life is None or life["status"] == "no_lives":
        yield Finding("None of this component's lives can be modelled.")
        return
    lives = counted(life["lives"], "modelled life", "modelled lives")
    if not life["failures"]:
        text = f"There is no failure in {lives}."
        if (rate := page.first("exponential_rates", censoring="type_1")) and rate["mttf_lower"]:
            text += (
                " If the failure rate is constant, the mean time to failure is at least "
                f"{number(rate['mttf_lower'])} {unit}, with 95% confidence."
            )
        yield Finding(text)
        return
    yield Finding(f"{exact(life['failures'])} of {lives} ended in a recorded failure.")
    if life["status"] == "thin_risk_set":
        yield Finding(
            "The survival curve cannot give the ages by which parts fail.", curve_marks(page)
        )
        return
    oldest = f"{exact(life['max_age'])} {unit}, the greatest age observed"
    if life["b10"] is None:
        text = f"Fewer than 10% fail by {oldest}."
    else:
        text = f"10% fail by {number(life['b10'])} {unit}{_limits(life, 'b10')}"
        if life["median"] is None:
            text += f". More than half outlive {oldest}."
        else:
            text += f", and half by {number(life['median'])}{_limits(life, 'median')}."
    if life["min_age"]:
        text += f" That is of parts that reach age {exact(life['min_age'])}."
    yield Finding(text, curve_marks(page))


def _limits(life: Row, name: str) -> str:
    lower, upper = life[f"{name}_lower"], life[f"{name}_upper"]
    if lower is None or lower == upper:
        return ""
    if upper is None:
        return f" (95% limits: {number(lower)} or more)"
    return f" (95% limits {number(lower)} to {number(upper)})"


def _set_aside(page: Page) -> Iterator[Finding]:
    if rows := page.rows("set_aside"):
        reasons = "; ".join(f"{row['reason']} ({exact(row['lives'])})" for row in rows)
        yield Finding(f"Lives set aside: {reasons}.")


def _hazard(page: Page) -> Iterator[Finding]:
    if (hazard := page.first("hazard_summary", status="ok")) is None:
        return
    text = HAZARD_SHAPES.get(hazard["hazard_shape"], "The hazard's shape is not yet clear.")
    if hazard["adequate"] is False:
        text += " None of the standard families fits."
    elif hazard["adequate"]:
        text += f" The {words(hazard['best_family'])} fits best."
    yield Finding(text)
