"""Repairs, which leave a machine as old as it was: a Poisson process in the machine's age.

Its rate is a power of age (Crow-AMSAA), as bends would only repeat the calendar's drift.
Age is in days whatever the time scale, since a machine's own factor takes up how hard it is used.
"""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.cause import Cause, fit_cause
from partlife.pipeline.decisions.counts import FINE_ERRORS, Demand, mixed
from partlife.pipeline.decisions.days import day_of
from partlife.pipeline.decisions.hazard import NO_BENDS
from partlife.pipeline.decisions.plans import days_to_retirement
from partlife.pipeline.decisions.service import History, Parts, Stratum
from partlife.pipeline.decisions.terms import MIN_EVENTS_FOR_COVARIATES, scaled_terms


@dataclass(frozen=True, eq=False)
class RepairModel:
    """`machines` are those in service or planned; a share `retiring` of them goes each day."""

    main_cause: Cause
    machines: Parts
    retiring: float

    def by_machine(self, days: float, shifts: Floats | None = None) -> Floats:
        served = replace(self.machines, usage=self.machines.share_served(days, self.retiring))
        accrued: Floats = self.main_cause.over(days).accrued(served, np.array([days]), shifts)[0]
        return accrued

    def expected_by(self, days: Floats) -> Floats:
        return np.maximum.accumulate([self.by_machine(each).sum() for each in days])

    def within(self, horizon_days: float) -> Demand:
        size, probe = self.main_cause.unknowns, 0.25
        probed = self.by_machine(horizon_days, probe * np.eye(size, size + 1, 1))
        totals = probed.sum(axis=0).clip(1e-300)
        errors = np.log(totals[1:] / totals[0]) / probe
        # The calendar's factor is a mean, so its median lies below it.
        ratios = np.exp(np.linalg.norm(errors) * FINE_ERRORS - errors[-1] ** 2 / 2)
        between = probed[:, 0] ** 2 @ self.main_cause.own_variance(self.machines)
        distribution = mixed(totals[0] * ratios, totals[0] * ratios + between * ratios**2)
        return Demand(float(totals[0]), float(totals[0]), distribution, extrapolated=False)


def fit_repairs(
    repairs: pd.DataFrame, machines: pd.DataFrame, covariate_names: list[str], as_of: datetime
) -> RepairModel | None:
    """None without a repair on a machine that was watched, or a machine left to repair."""
    now = float(day_of(np.datetime64(as_of)))
    installed, retired, start, end = (
        day_of(machines[name].to_numpy())
        for name in ("installed", "retired", "watched_from", "watched_until")
    )
    machine = pd.Index(machines["machine_id"]).get_indexer(pd.Index(repairs["machine_id"]))
    day = day_of(repairs["date"].to_numpy())
    watched = end > start
    seen = (machine >= 0) & watched[machine] & (start[machine] <= day) & (day <= end[machine])
    serving = (end >= now) & ~(retired <= now) | (installed > now)
    if not (seen.any() and serving.any()):
        return None
    covariates = np.empty((len(machines), 0))
    if covariate_names and seen.sum() >= MIN_EVENTS_FOR_COVARIATES:
        covariates = scaled_terms(machines[covariate_names], watched.astype(np.float64))
    stratum = np.where(np.isnan(installed), Stratum.UNKNOWN_AGE, Stratum.FIRST_LIFE)
    born = np.fmin(installed, start)

    # A row for each repair, and one for the time since a machine's last.
    place = np.append(machine[seen], np.flatnonzero(watched))
    until = np.append(day[seen], end[watched])
    order = np.lexsort((until, place))
    place, until, failed = place[order], until[order], order < seen.sum()
    began = np.where(np.diff(place, prepend=-1) > 0, start[place], np.roll(until, 1))
    ages = until - born[place]
    history = History(
        entry=began - born[place],
        exit=ages,
        lower=ages,
        began=began,
        until=until,
        place=place,
        failed=failed,
        preventive=np.zeros_like(failed),
        count=np.ones(len(place)),
        stratum=stratum[place],
        covariates=covariates[place],
        oldest=float(ages.max()),
        retirements=float((watched & ~serving).sum()),
    )
    cause = fit_cause(history, "failed", now, NO_BENDS)
    ones = np.ones(len(machines))
    parts = Parts(
        np.maximum(now - born, 0),
        ones,
        ones,
        stratum,
        covariates,
        np.arange(len(machines)),
        np.fmax(installed - now, 0),
        days_to_retirement(machines["machine_id"], machines, as_of),
    )
    retiring = history.retirements / history.exposure
    return RepairModel(cause, parts.take(np.flatnonzero(serving)), retiring) if cause else None
