"""How long a component's parts last, in a few plain sentences."""

from collections.abc import Iterator
from math import floor, inf

from partlife.pipeline.report.page import Finding, Page, Row
from partlife.pipeline.report.wording import counted, exact, number, percent

HAZARD_SHAPES = {
    "increasing": "The risk of failing rises with age.",
    "decaying": "The risk of failing falls with age: new parts are the likeliest to fail.",
    "constant": "The risk of failing is about the same at every age.",
    "gamma_shaped": "The risk of failing rises with age at first, then falls.",
    "bathtub": "The risk of failing is high in new parts, then low, then rises: a bathtub.",
    "oscillating": "The risk of failing rises and falls more than once with age.",
}
STATUS_MARKS = {
    "extrapolated": "extrapolated",
    "assumed_shape": "assumed shape",
    "no_failures": "assumed shape",
    "poor_fit": "poor fit",
    "one_life": "one life",
}


def findings(page: Page, unit: str) -> list[Finding]:
    return [*_life(page, unit), *_ways_to_fail(page), *_hazard(page), *_set_aside(page)]


def curve_marks(page: Page) -> tuple[str, ...]:
    """For a component's B10 and median together."""
    b10 = page.first("life_estimates", quantity="b10")
    return estimate_marks(page, b10) if b10 else ()


def estimate_marks(page: Page, row: Row) -> tuple[str, ...]:
    """For a row of `life_estimates`."""
    marks = (STATUS_MARKS[row["status"]],) if row["status"] in STATUS_MARKS else ()
    if "assumed shape" in marks:
        return marks
    return marks + ("few failures",) * page.few_failures


def _life(page: Page, unit: str) -> Iterator[Finding]:
    life = page.first("survival_summary")
    if life is None or life["status"] == "no_lives":
        yield Finding("None of this component's lives can be modelled.")
        return
    lives = counted(life["lives"], "modelled life", "modelled lives")
    if life["failures"]:
        yield Finding(f"{exact(life['failures'])} of {lives} ended in a recorded failure.")
    else:
        yield Finding(f"There is no failure in {lives}.")
    for quantity, share in (("b10", "10%"), ("median", "Half")):
        if row := page.first("life_estimates", quantity=quantity):
            yield Finding(_age_sentence(row, share, unit), estimate_marks(page, row))
            if row["estimate"] is None:
                break
    for row in page.rows("life_estimates", quantity="reliability"):
        if row["estimate"] is None:
            text = f"At least {_surviving(row['lower'])} survive {exact(row['age'])} {unit}"
            text += ", with 95% confidence."
        else:
            text = f"{_surviving(row['estimate'])} survive {exact(row['age'])} {unit}"
            text += f" (95% limits {_surviving(row['lower'])} to {_surviving(row['upper'])})."
        yield Finding(text, estimate_marks(page, row))


def _surviving(share: float) -> str:
    """Near 1 the last digits are the point, and are never rounded up."""
    return percent(share) if share < 0.9 else f"{floor(share * 10_000) / 100:g}%"


def _age_sentence(row: Row, share: str, unit: str) -> str:
    lower = number(row["lower"])
    if row["estimate"] is None:
        return (
            f"The age by which {share.lower()} fail is not known, but is at least {lower} {unit}."
        )
    limits = f": {lower} or more" if row["upper"] is None else f" {lower} to {number(row['upper'])}"
    return f"{share} fail by {number(row['estimate'])} {unit} (95% limits{limits})."


def _ways_to_fail(page: Page) -> Iterator[Finding]:
    if first := page.first("mixture_fits"):
        share = f"About {percent(first['share'])} of the parts"
        if first["population"] == "weak":
            yield Finding(f"{share} are weak. The others show no sign of failing yet.")
        else:
            yield Finding(f"{share} form a population that fails sooner than the rest.")
    modes = [row for row in page.rows("failure_modes") if not row["failure_mode"].startswith("(")]
    # A gain is empty where the life without the mode lies far past the data: the greatest of all.
    worst = max(modes, key=lambda row: row["b10_gain"] or inf, default=None)
    if worst and worst["b10_gain"]:
        mode, gain = worst["failure_mode"], percent(worst["b10_gain"])
        text = f"Removing the mode `{mode}` would raise B10 most: by {gain}."
        yield Finding(text, ("few failures",) if page.few_failures else ())


def _set_aside(page: Page) -> Iterator[Finding]:
    if rows := page.rows("set_aside"):
        reasons = "; ".join(f"{row['reason']} ({exact(row['lives'])})" for row in rows)
        yield Finding(f"Lives set aside: {reasons}.")


def _hazard(page: Page) -> Iterator[Finding]:
    hazard = page.first("hazard_summary")
    if hazard and hazard["hazard_shape"] in HAZARD_SHAPES:
        yield Finding(HAZARD_SHAPES[hazard["hazard_shape"]])
