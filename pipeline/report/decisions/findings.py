"""What to stock and replace, in a few plain sentences."""

from collections.abc import Iterator

from partlife.pipeline.report.page import Finding, Page, Row, few_failures
from partlife.pipeline.report.repairs.findings import only_mended
from partlife.pipeline.report.wording import counted, demand, exact, number, percent


def findings(page: Page, unit: str) -> list[Finding]:
    if only_mended(page):
        return [*_spares(page), *_repairs(page)]
    return [*_policy(page, unit), *_spares(page), *_repairs(page), *_riskiest(page)]


def marks_of(page: Page, row: Row) -> tuple[str, ...]:
    """For a row of `risk_ranking`, of a spares table or of `replacement_policy`."""
    rough, is_demand = row.get("model") == "constant_rate", "expected" in row
    # A risk rests on every recorded failure, and a policy on the modelled ones.
    counts = page.first("recorded") if "p_failure" in row else page.about
    applies = {
        "rough": rough,
        "few failures": not (rough or is_demand) and counts and few_failures(counts),
        "extrapolated": row.get("extrapolated"),
        "age unknown": row.get("basis") == "unknown_age",
        "usage assumed": row.get("usage_assumed"),
        "back-test missed": is_demand and page.first("notes", code="backtest_missed"),
    }
    return tuple(mark for mark, holds in applies.items() if holds)


def _policy(page: Page, unit: str) -> Iterator[Finding]:
    if (policy := page.first("replacement_policy")) is None:
        return
    if policy["policy"] == "replace_at_age":
        text = f"Replace at an age of {number(policy['optimal_age'])} {unit}"
        if overdue := policy["parts_overdue"]:
            text += f"; {counted(overdue, 'part in service is', 'parts in service are')} past it"
        yield Finding(f"{text}.", marks_of(page, policy))
        yield Finding(
            f"That would cost about {percent(policy['saving'])} less than running to failure"
            + (", at the costs in the log." if page.first("notes", code="logged_costs") else "."),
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
        yield Finding(_expect("replacement", forecast), marks_of(page, forecast))
    elif not only_mended(page) and (why := page.first("notes", asset="spares_forecast")):
        yield Finding(why["message"])


def _repairs(page: Page) -> Iterator[Finding]:
    if forecast := page.first("demand_forecast", measure="repairs"):
        missed = page.first("notes", code="repairs_backtest_missed")
        yield Finding(_expect("repair", forecast), ("back-test missed",) if missed else ())


def _expect(job: str, forecast: Row) -> str:
    expected, horizon = demand(forecast["expected"]), counted(forecast["horizon_days"], "day")
    if forecast["expected"] < 0.1:
        return f"A {job} within {horizon} is unlikely."
    return (
        f"Expect about {expected} {job}{'s' * (expected != '1')} within {horizon} "
        f"(90% interval {exact(forecast['lower'])} to {exact(forecast['upper'])})."
    )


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
