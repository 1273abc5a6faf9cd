"""How often a component fails, mended or replaced, on which machines, and at what cost."""

import numpy as np
import pandas as pd

from partlife.pipeline.repairs.figures import Jobs
from partlife.pipeline.steps.curve_rows import finite, thinned
from partlife.pipeline.steps.repairs.jobs import FAILED, by_machine, jobs_of, watched
from partlife.pipeline.steps.step import Component, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables.repairs import MACHINE_REPAIRS, REPAIR_CURVES, REPAIR_SUMMARY

# The band rests on how machines differ, which fewer cannot show.
MIN_BAND_MACHINES = 5


def _repair_summary(component: Component, _: Tables) -> StepResult:
    events, scale = component.events, component.settings.time_scale
    if events.empty or (machines := watched(component.machines)).empty:
        return StepResult()
    jobs = jobs_of(events, machines, scale)
    summary = jobs.for_fleet().assign(
        machines=len(machines), repairs=jobs.repairs, bunching=jobs.bunching.fleet
    )
    each = by_machine(MACHINE_REPAIRS, jobs.for_machines(jobs.histories.watched), machines)
    tables = {
        REPAIR_SUMMARY.name: summary,
        MACHINE_REPAIRS.name: each.iloc[np.unique(jobs.machine)],
    }
    if jobs.failed.any():
        tables[REPAIR_CURVES.name] = _curve(jobs)
    notes = []
    if unwatched := events["kind"].isin(FAILED).sum() - jobs.failed.sum():
        message = f"Failures outside the time in which their machine was watched ({unwatched:,})"
        notes.append(Note("unwatched_failures", f"{message} are not counted here."))
    row = summary.iloc[0]
    figures = {name: finite(row[name]) for name in ("mtbf", "mttr_hours", "availability", "cost")}
    return StepResult(
        tables, figures | {"repairs": jobs.repairs, "trend": row["trend"]}, tuple(notes)
    )


def _curve(jobs: Jobs) -> pd.DataFrame:
    curve = pd.DataFrame(thinned(vars(jobs.histories.mean_cumulative()), "mean_failures"))
    if len(jobs.start) < MIN_BAND_MACHINES:
        curve = curve.assign(lower=np.nan, upper=np.nan)
    return curve.drop(columns="se")


REPAIR_SUMMARY_STEP = Step(
    "repair_summary",
    "repairs",
    "Time between failures, time to repair, availability, cost and trend; the worst machines.",
    _repair_summary,
    (REPAIR_SUMMARY, MACHINE_REPAIRS, REPAIR_CURVES),
    needs=(TIME_TO_EVENT_STEP,),
)
