"""What is published of replacements and of repairs alike: skill, months, cost and downtime."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.amounts import Total
from partlife.pipeline.decisions.counts import INTERVAL_LEVEL
from partlife.pipeline.decisions.days import days_after
from partlife.pipeline.decisions.demand import DemandModel
from partlife.pipeline.decisions.forecast import Forecast
from partlife.pipeline.decisions.repairs import RepairModel
from partlife.pipeline.decisions.skill import naive_weight, skill_rows
from partlife.pipeline.steps.decisions.backtests import Record, Row
from partlife.pipeline.steps.decisions.service import horizons_of
from partlife.pipeline.steps.step import Component

MONTHS_AHEAD, MONTHS_PAST = 12, 120
# A total is forecast from at least the first number of amounts, and from the latest so many.
MIN_AMOUNTS, LATEST_AMOUNTS = 3, 300
_KINDS = {"replacement": ("failure", "preventive"), "repair": ("repair",)}


@dataclass(frozen=True, eq=False)
class Measure:
    """One component's replacements, or its repairs."""

    job: Literal["replacement", "repair"]
    component: Component
    model: DemandModel | RepairModel
    record: Record
    backtests: pd.DataFrame

    @property
    def name(self) -> str:
        return f"{self.job}s"

    @cached_property
    def forecast(self) -> Forecast:
        if self.backtests.empty or self.component.as_of is None:
            return Forecast(self.model)
        today = pd.Timestamp(self.component.as_of)
        naive = partial(self.record.naive, self.backtests["naive"].iloc[0], today)
        return Forecast(self.model, naive, naive_weight(self.backtests))

    def amounts(self, field: str) -> Floats | None:
        """The latest jobs' cost, downtime or quantity; None if the log says too little of it."""
        jobs = self._jobs
        if jobs.empty or not (jobs[field] > 0).any():
            return None
        values = jobs[field].to_numpy(np.float64, na_value=1 if field == "quantity" else np.nan)
        values = values[values >= 0][-LATEST_AMOUNTS:]
        if field == "quantity":
            return values if values.any() and (values != 1).any() else None
        return values if values.any() and len(values) >= MIN_AMOUNTS else None

    @cached_property
    def _jobs(self) -> pd.DataFrame:
        events = self.component.events
        return events[events["kind"].isin(_KINDS[self.job])].sort_values("date", kind="stable")

    def skill_rows(self) -> list[Row]:
        rows = [] if self.backtests.empty else skill_rows(self.backtests)
        return [{"measure": self.name, **row} for row in rows]

    def total_rows(self) -> list[Row]:
        """Those of `demand_forecast`. The count of replacements has a table of its own."""
        demands = {days: self.forecast.within(days) for days in horizons_of(self.component)}
        is_repair = self.job == "repair"
        rows: list[tuple[str, int, float, float, float]] = []
        for days, demand in demands.items() if is_repair else ():
            limits = demand.interval.lower, demand.interval.upper
            rows.append((self.name, days, demand.expected, *limits))
        tail = (1 - INTERVAL_LEVEL) / 2
        fields = ("cost", "downtime_hours", *(() if is_repair else ("quantity",)))
        for field in () if self.component.brief else fields:
            if (amounts := self.amounts(field)) is None:
                continue
            for days, demand in demands.items():
                total = Total(demand, amounts)
                ends = total.quantile(tail), total.quantile(1 - tail)
                rows.append((f"{self.job}_{field}", days, total.expected, *ends))
        names = ("measure", "horizon_days", "expected", "lower", "upper")
        return [dict(zip(names, row, strict=True)) for row in rows]

    def month_rows(self) -> list[Row]:
        rows: dict[int, Row] = {}
        if self.component.as_of is None:
            ends = np.arange(1, MONTHS_AHEAD + 1) * 365 / MONTHS_AHEAD
        else:
            today = pd.Timestamp(self.component.as_of)
            edges = _month_edges(today)
            days = days_after(today, edges)
            counts = np.diff(
                np.sort(days_after(today, self.record.dates)).searchsorted(days, "right")
            )
            dates = edges.to_numpy()
            for at in np.flatnonzero(edges[:-1] >= min(self.record.start, today)).tolist():
                rows[at + 1 - MONTHS_PAST] = {
                    "start_date": dates[at],
                    "end_date": dates[at + 1],
                    "actual": counts[at] if at < MONTHS_PAST else None,
                }
            ends = days[-MONTHS_AHEAD:]
        for month, demand in enumerate(self.forecast.by_period(ends), 1):
            limits = {"lower": demand.interval.lower, "upper": demand.interval.upper}
            rows[month] = {**rows.get(month, {}), "expected": demand.expected, **limits}
        return [{"measure": self.name, "month": month, **row} for month, row in rows.items()]


def _month_edges(today: pd.Timestamp) -> pd.Series:
    """The same moment of each month, or of its last day if it is shorter."""
    months = today.to_datetime64().astype("M8[M]") + np.arange(-MONTHS_PAST, MONTHS_AHEAD + 2)
    first = months.astype("M8[D]")
    days = np.minimum(first[:-1] + (today.day - 1), first[1:] - 1)
    return pd.Series(days + (today - today.normalize()).to_timedelta64())
