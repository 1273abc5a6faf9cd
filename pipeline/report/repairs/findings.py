"""How often a component fails and what that costs, in a few plain sentences."""

from collections.abc import Iterator

from partlife.pipeline.report.page import Finding, Page, Row, few_failures
from partlife.pipeline.report.wording import counted, exact, number, uptime

MOST_NAMED = 5
TRENDS = {
    "worsening": "It is getting worse: failures come faster as machines age",
    "improving": "It is getting better: failures come more slowly as machines age",
}


def only_mended(page: Page) -> bool:
    """True where no failure ever ended a life, so that the life models have nothing to say."""
    summary = page.first("repair_summary")
    return bool(summary and summary["repairs"] and not page.first("recorded"))


def actions(page: Page) -> Iterator[Finding]:
    worst = page.rows("machine_repairs", worse_than_chance=True, retired=False)
    if not worst:
        return
    names = ", ".join(row["machine_id"] for row in worst[:MOST_NAMED])
    more = worst[0]["named"] - MOST_NAMED
    names += f" and {exact(more)} more" if more > 0 else ""
    machines = "machine" if len(worst) == 1 else "machines"
    yield Finding(f"Look into {machines} {names}, where it fails more than chance explains.")


def findings(page: Page, unit: str) -> Iterator[Finding]:
    row = page.first("repair_summary")
    if row is None or not row["failures"]:
        return
    marks = ("few failures",) if few_failures(row) else ()
    if row["repairs"] and row["mtbf"]:
        mended = "all" if row["repairs"] == row["failures"] else exact(row["repairs"])
        yield Finding(
            f"It failed {counted(row['failures'], 'time')} ({mended} mended, not replaced): on one "
            f"machine, once in {number(row['mtbf'])} {unit}{_limits(row, 'mtbf')}.",
            marks,
        )
    if row["mttr_hours"] is not None:
        text = f"A failure takes {number(row['mttr_hours'])} hours to put right"
        text += _limits(row, "mttr_hours")
        if row["availability"] is not None:
            text += f", which leaves it available {uptime(row['availability'])} of the time"
        yield Finding(f"{text}.", marks)
    if row["cost"] and row["cost_per_year"]:
        yield Finding(
            f"Work on it has cost {exact(row['cost'])}, or {number(row['cost_per_year'])} for one "
            f"machine and year{_limits(row, 'cost_per_year')}."
        )
    if row["trend"] in TRENDS and row["repairs"]:
        yield Finding(f"{TRENDS[row['trend']]}.", marks)
    elif row["trend"] == "no_trend" and row["repairs"]:
        yield Finding("There is no clear sign that it is getting worse, or better.", marks)


def _limits(row: Row, name: str) -> str:
    lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
    return f" (95% limits {number(lower)} to {number(upper)})" if lower and upper else ""
