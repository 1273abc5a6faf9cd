"""A component's results in a few plain sentences, each with the marks that qualify it."""

from collections.abc import Iterator
from dataclasses import dataclass

from partlife.pipeline.report.contents import Page, Row
from partlife.pipeline.report.wording import (
    counted,
    demand,
    exact,
    number,
    percent,
    ratio_with_limits,
    words,
)

SIGNIFICANT = 0.05
MAX_EFFECTS = 2
FEW_FAILURES = 10

HAZARD_SHAPES = {
    "increasing": "The hazard rises with age.",
    "decaying": "The hazard falls with age: new parts are the likeliest to fail.",
    "constant": "The hazard is about the same at every age.",
    "gamma_shaped": "The hazard rises with age at first, then falls.",
    "bathtub": "The hazard is a bathtub: high in new parts, then low, then rising with age.",
    "oscillating": "The hazard rises and falls more than once with age.",
}


@dataclass(frozen=True)
class Finding:
    text: str
    marks: tuple[str, ...] = ()


def marks_of(page: Page, row: Row) -> tuple[str, ...]:
    """For a row of `risk_ranking`, of a spares table or of `replacement_policy`."""
    rough, is_demand = row.get("model") == "constant_rate", "expected" in row
    # A risk rests on every recorded failure, and a policy on the modelled ones.
    counts = page.first("recorded") if "p_failure" in row else page.about
    applies = {
        "rough": rough,
        "few failures": not (rough or is_demand) and counts and _few(counts),
        "extrapolated": row.get("extrapolated"),
        "age unknown": row.get("basis") == "unknown_age",
        "usage assumed": row.get("usage_assumed"),
        "back-test missed": is_demand and page.first("notes", code="backtest_missed"),
    }
    return tuple(mark for mark, holds in applies.items() if holds)


def curve_marks(page: Page) -> tuple[str, ...]:
    """For figures that are read from the survival curve."""
    if page.first("survival_summary", status="thin_risk_set"):
        return ("thin start",)
    return ("few failures",) if _few(page.about) else ()


def _few(row: Row) -> bool:
    return 0 < (row["failures"] or 0) < FEW_FAILURES


def actions(page: Page, unit: str) -> list[Finding]:
    return [*_policy(page, unit), *_spares(page), *_riskiest(page)]


def evidence(page: Page, unit: str) -> list[Finding]:
    return [
        *_life(page, unit),
        *_set_aside(page),
        *_hazard(page),
        *_effects(page),
        *_premature(page),
    ]


def _policy(page: Page, unit: str) -> Iterator[Finding]:
    if (policy := page.first("replacement_policy")) is None:
        return
    if policy["policy"] == "replace_at_age":
        text = f"Replace at an age of {number(policy['optimal_age'])} {unit}"
        if overdue := policy["parts_overdue"]:
            text += f"; {counted(overdue, 'part in service is', 'parts in service are')} past it"
        yield Finding(f"{text}.", marks_of(page, policy))
        yield Finding(
            f"That would cost about {percent(policy['saving'])} less than running to failure.",
            ("extrapolated",) if policy["saving_extrapolated"] else (),
        )
    elif policy["policy"] == "run_to_failure":
        yield Finding(f"Run to failure. {policy['reason']}", marks_of(page, policy))
    else:
        yield Finding(f"No replacement age can be given. {policy['reason']}")


def _spares(page: Page) -> Iterator[Finding]:
    if stock := page.first("spares_stock", status="ok"):
        lead_time = counted(stock["lead_time_days"], "day")
        yield Finding(
            f"Hold {counted(stock['stock'], 'spare')} for a {100 * stock['service_level']:g}% "
            f"chance of not running out in a lead time of {lead_time}.",
            marks_of(page, stock),
        )
    if forecast := page.first("spares_forecast", status="ok"):
        expected, horizon = demand(forecast["expected"]), counted(forecast["horizon_days"], "day")
        if forecast["expected"] < 0.1:
            text = f"A replacement within {horizon} is unlikely."
        else:
            text = (
                f"Expect about {expected} replacement{'s' * (expected != '1')} within {horizon} "
                f"(90% interval {exact(forecast['lower'])} to {exact(forecast['upper'])})."
            )
        yield Finding(text, marks_of(page, forecast))
    elif why := page.first("notes", asset="spares_forecast"):
        yield Finding(why["message"])


def _riskiest(page: Page) -> Iterator[Finding]:
    leaders = page.rows("riskiest", rank=1)
    if not leaders:
        return
    part = leaders[0]
    if len(leaders) > 1 or part["alike"] > 1:
        subject = "No one part stands out. The riskiest each have"
    else:
        where = f", on machine {part['machine_id']}," if part["machine_id"] else ""
        subject = f"The riskiest part{where} has"
    chance = f"a chance of {percent(part['p_failure'])} of failing"
    text = f"{subject} {chance} within {counted(part['horizon_days'], 'day')}."
    yield Finding(text, marks_of(page, part))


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


def _effects(page: Page) -> Iterator[Finding]:
    """Among many terms one is bound to look significant, so the whole model must be too."""
    if (overall := page.first("cox_tests", test="likelihood_ratio")) is None:
        return
    terms = [
        row
        for row in page.rows("cox_coefficients")
        if row["p_value"] is not None and not row["rests_on_extremes"]
    ]
    clear = sorted((t for t in terms if t["p_value"] < SIGNIFICANT), key=lambda t: t["p_value"])
    if page.first("cox_coefficients", unbounded=True):
        yield Finding("Some covariate's effect is too one-sided to be measured.", ("separation",))
    elif overall["p_value"] >= SIGNIFICANT or not clear:
        yield Finding("No single covariate shows a clear effect on the hazard.")
    if overall["p_value"] >= SIGNIFICANT:
        return
    for row in clear[:MAX_EFFECTS]:
        times, lower, upper = ratio_with_limits(row)
        name, limits = row["covariate"], f"(95% limits {lower} to {upper})"
        if row["reference"] is None:
            yield Finding(
                f"Each unit of “{row['term']}” goes with {times} times the hazard {limits}."
            )
        else:
            level = row["term"].removeprefix(f"{name}=")
            yield Finding(
                f"Where “{name}” is {level}, the hazard is {times} times that for "
                f"{row['reference']} {limits}."
            )


def _premature(page: Page) -> Iterator[Finding]:
    if (summary := page.first("premature_summary")) is None or not summary["failures"]:
        return
    share = percent(1 - summary["failure_share"])
    if summary["share_source"] == "findings":
        least, most = (percent(1 - summary[f"failure_share_{end}"]) for end in ("upper", "lower"))
        yield Finding(
            f"Inspections put premature replacements at {share} of recorded failures "
            f"(95% limits {least} to {most})."
        )
    elif summary["share_source"] == "setting":
        yield Finding(
            f"The project file puts premature replacements at {share} of recorded failures."
        )
    else:
        yield Finding("How many of the replacements were premature is not known.")
