"""What to know when reading a forecast, in sentences."""

from collections.abc import Iterator

import numpy as np

from partlife.pipeline.decisions.cause import Cause
from partlife.pipeline.decisions.days import date_of
from partlife.pipeline.decisions.demand import DemandModel
from partlife.pipeline.decisions.hazard import MIN_EVENTS_FOR_SHAPE
from partlife.pipeline.decisions.skill import scores
from partlife.pipeline.models.calendar.factor import CalendarFactor
from partlife.pipeline.models.calendar.odd_weeks import OddSpan
from partlife.pipeline.plurals import counted
from partlife.pipeline.report.wording import day, number, percent
from partlife.pipeline.steps.decisions.measures import Measure
from partlife.pipeline.steps.step import Note

NAIVE_NAMES = {"last_90_days": "the last 90 days' rate", "last_year": "the same window last year"}
_SPANS_NAMED = 4
# A level or a shock is worth a remark from this size, on the log scale.
_NOTABLE = 0.15
_NOTABLE_LOSS = 1.1


def notes_on(measure: Measure) -> Iterator[Note]:
    model, name = measure.model, measure.name
    if model.main_cause.hazard.is_constant:
        message = (
            f"With fewer than {MIN_EVENTS_FOR_SHAPE} {name} of a kind, demand is forecast at one "
            "rate for all parts, with a rough allowance for ageing. Go by the interval."
        )
        yield Note("constant_rate", message)
    causes: dict[str, Cause | None] = {name: model.main_cause}
    if isinstance(model, DemandModel):
        causes = {"failures": model.failure, "preventive replacements": model.preventive}
        history = model.service.history
        for what, ended in zip(causes, (history.failed, history.preventive), strict=True):
            if ended.any() and not causes[what]:
                message = f"All {what} came in one-off campaigns, so none is projected forward."
                yield Note("odd_weeks", message)
    for what, cause in causes.items():
        if cause and cause.calendar and (traits := list(_traits(cause.calendar))):
            yield Note("calendar", f"Among {what}, the forecast allows for {'; '.join(traits)}.")
        if cause and cause.odd:
            spans = sorted(cause.odd, key=lambda span: span.start)
            named = [_span(span) for span in spans[-_SPANS_NAMED:]]
            named += [f"{len(spans) - len(named)} earlier"] * (len(spans) > len(named))
            yield Note("odd_weeks", f"Not projected forward, among {what}: {'; '.join(named)}.")
    yield from _backtest_notes(measure)


def plan_notes(measure: Measure) -> Iterator[Note]:
    model = measure.model
    parts = model.service.parts if isinstance(model, DemandModel) else model.machines
    days = max(measure.component.settings.decisions.horizons_days)
    joining = round(parts.count[(parts.joins > 0) & (parts.joins < days)].sum())
    leaving = round(parts.count[parts.leaves < days].sum())
    if joining or leaving:
        changes = ((joining, "enter service"), (leaving, "be retired"))
        planned = " and ".join(f"{counted(size, 'part')} will {do}" for size, do in changes if size)
        message = f"The forecast follows the register: within {counted(days, 'day')}, {planned}."
        yield Note("planned_machines", message)


def _traits(calendar: CalendarFactor) -> Iterator[str]:
    if calendar.is_seasonal:
        days = calendar.tally.edges[-1] + np.arange(0, 365, 7)
        season = calendar.season.at(days)
        peak = date_of(days[season.argmax()]).month_name()
        yield f"a season that peaks in {peak}, at {number(season.max(), 2)} times the mean"
    level = calendar.level.ahead(0, 365, 1.0)[0]
    if abs(np.log(level)) > _NOTABLE:
        yield f"a level that has drifted to {number(level, 2)} times what the ages alone would give"
    if (shock := calendar.level.shock_sd(30)) > _NOTABLE:
        yield f"months that differ by about {percent(shock)} beyond chance"


def _span(span: OddSpan) -> str:
    start, end = day(date_of(span.start)), day(date_of(span.end))
    if span.kind == "late_entry":
        return f"the weeks since {start}, which look under-recorded"
    what = f"a burst of {span.events:,.0f}" if span.kind == "campaign" else "a gap"
    return f"{what} from {start} to {end}"


def _backtest_notes(measure: Measure) -> Iterator[Note]:
    backtests, component = measure.backtests, measure.component
    prefix = "repairs_" if measure.job == "repair" else ""
    if not component.settings.decisions.backtests:
        return
    if backtests.empty:
        why = "have no dates" if component.as_of is None else "are too few or too recent"
        yield Note("no_backtest", f"There is no back-test of {measure.name}: the records {why}.")
        return
    if (covered := backtests["covered"].sum()) < 2 / 3 * len(backtests):
        message = (
            f"Only {covered} of {len(backtests)} forecasts of {measure.name} from earlier dates "
            "held what happened in their 90% interval. A change in practice or in what is logged "
            "can cause this. Allow a wider margin."
        )
        yield Note(f"{prefix}backtest_missed", message)
    lost = f"In back-tests of {measure.name}, {NAIVE_NAMES[backtests['naive'].iloc[0]]} did"
    if weight := measure.forecast.naive_weight:
        message = (
            f"{lost} clearly better than the model, so it is {percent(weight)} of the forecast."
        )
        yield Note("leans_on_naive", message)
    elif scores(backtests).sum() > _NOTABLE_LOSS * scores(backtests, "naive_").sum():
        message = f"{lost} better than the model, but not clearly enough to lean on it."
        yield Note("naive_did_better", message)
