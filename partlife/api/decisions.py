"""What to stock, and how long the parts in service have left.

The lives are given as the curves take them: `time`, `event`, `entry`, `lower` and `count`. A life
that did not fail is a part still in service, unless `preventive` or `retired` marks it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.api.checks import checked_ages, checked_labels, covariate_frame
from partlife.api.columns import LifeColumns, lives_of, with_life_columns
from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.decisions.cause import Cause
from partlife.pipeline.decisions.counts import Demand
from partlife.pipeline.decisions.days import DAY
from partlife.pipeline.decisions.demand import DemandModel, demand_model
from partlife.pipeline.decisions.forecast import Forecast
from partlife.pipeline.decisions.risk import failure_risks
from partlife.pipeline.decisions.service import WHY_NOT, build_service
from partlife.pipeline.errors import InputError
from partlife.pipeline.lives import Lives, numbers

__all__ = ["forecast_spares"]


@dataclass(frozen=True, eq=False)
class SparesForecast:
    """`model` is `flexible_weibull`, or `constant_rate` where replacements are too few."""

    model: str
    _model: DemandModel = field(repr=False)

    def demand(
        self, horizons_days: ArrayLike = (30, 90, 365), *, replace_at: float | None = None
    ) -> pd.DataFrame:
        """Replacements within each horizon; with `replace_at`, if that age were adopted today."""
        horizons, model = _positive("horizons_days", horizons_days), self._model
        if replace_at is not None:
            self._require_failures()
            model = model.adopting(_one_positive("replace_at", replace_at))
        demands = [self._within(model, days) for days in horizons]
        return _frame("horizon_days", horizons, demands).assign(
            expected_failures=[each.expected_failures or np.nan for each in demands],
            extrapolated=[each.extrapolated for each in demands],
        )

    def by_month(self) -> pd.DataFrame:
        """Replacements in each twelfth of the coming year."""
        self._within(self._model, 365)
        months = np.arange(1, 13)
        return _frame("month", months, Forecast(self._model).by_period(months * 365 / 12))

    def stock(self, lead_time_days: float, service_level: float = 0.95) -> int:
        """The fewest spares that last the lead time with that chance."""
        if not 0 < service_level < 1:
            raise InputError(f"service_level must be between 0 and 1, not {service_level!r}")
        demand = self._within(self._model, _one_positive("lead_time_days", lead_time_days))
        return demand.distribution.quantile(service_level)

    def remaining_life(self, horizons_days: ArrayLike = (30, 90, 365)) -> pd.DataFrame:
        """For the part in service in each `row`: its chance of failing, and its days left."""
        horizons, service = _positive("horizons_days", horizons_days).tolist(), self._model.service
        risks = failure_risks(
            self._require_failures(), service.parts, horizons, service.history.oldest
        )
        risks.insert(0, "row", np.tile(np.flatnonzero(service.running), len(horizons)))
        return risks

    def _require_failures(self) -> Cause:
        if self._model.failure is None:
            raise InputError("no life ended in failure, so there is no risk to go by")
        return self._model.failure

    @staticmethod
    def _within(model: DemandModel, days: float) -> Demand:
        if model.runs_away(days):
            raise InputError(f"there is no forecast: {WHY_NOT['lives_too_short']}")
        return model.within(days)


@with_life_columns
def forecast_spares(
    time: ArrayLike,
    event: ArrayLike,
    *,
    covariates: pd.DataFrame | None = None,
    preventive: ArrayLike | None = None,
    retired: ArrayLike | None = None,
    usage_per_day: ArrayLike = 1.0,
    end_date: ArrayLike | None = None,
    machine_id: ArrayLike | None = None,
    **columns: Unpack[LifeColumns],
) -> SparesForecast:
    """Fit the model behind `spares_forecast` and `risk_ranking`, without their back-tests.

    `usage_per_day` is the age that a part gains in a day: one number, or one for each row.
    `end_date` is when each life ended, or today for a part in service. With it the model learns
    seasons, drift and shocks, and with `machine_id` as well, later lives and bad machines.

    The result has `demand(horizons_days, replace_at=None)` and `by_month()`, with 90% intervals;
    `stock(lead_time_days, service_level)`; and `remaining_life(horizons_days)`.
    """
    lives = lives_of(time, event, columns)
    planned, gone = _marks("preventive", preventive, lives), _marks("retired", retired, lives)
    usage = checked_ages("usage_per_day", usage_per_day)
    if len(usage) not in (1, len(lives)):
        raise InputError(f"usage_per_day has {len(usage)} values but time has {len(lives)}")
    ends = _dates(end_date, len(lives))
    watched = (lives.time - lives.entry) / np.where(usage > 0, usage, np.inf)
    machines = checked_labels(
        "machine_id", np.arange(len(lives)) if machine_id is None else machine_id, len(lives)
    )
    lifetimes = pd.DataFrame(
        {
            "machine_id": machines,
            "position": None,
            "life_number": ends.groupby(machines).rank(method="first").fillna(1),
            "start_class": "known",
            "end_class": np.select(
                [lives.event, planned, gone], ["failure", "preventive", "retired"], "running"
            ),
            **{name: getattr(lives, name) for name in ("entry", "time", "lower", "count")},
            "usage_per_day": np.broadcast_to(usage, len(lives)),
            "installed": pd.Series(pd.NaT, ends.index, ends.dtype),
            # From when it was watched, which is all that the calendar needs.
            "start_date": ends - (watched * ends.notna()) * DAY,
            "end_date": ends,
        }
    )
    terms = pd.DataFrame(index=ends.index) if covariates is None else covariate_frame(covariates)
    if len(terms) != len(lives):
        raise InputError(f"covariates has {len(terms)} rows but time has {len(lives)}")
    # Under names that no column of the lives has.
    terms = terms.reset_index(drop=True).add_prefix("covariate ")
    as_of = ends.max() if ends.notna().any() else None
    model = demand_model(build_service(lifetimes.join(terms), list(terms.columns), None, as_of))
    if isinstance(model, str):
        raise InputError(f"there is no forecast: {WHY_NOT[model]}")
    return SparesForecast(model.model, model)


def _marks(name: str, values: ArrayLike | None, lives: Lives) -> Flags:
    marks = np.zeros(len(lives)) if values is None else numbers(name, values)
    if marks.shape != (len(lives),) or not np.isin(marks, (0, 1)).all():
        raise InputError(f"{name} must be 0 or 1 for each of the {len(lives)} rows")
    marked: Flags = marks == 1
    if (both := marked & lives.event).any():
        raise InputError(
            f"a failure cannot be {name}: see position {both.argmax()} (counting from 0)"
        )
    return marked


def _dates(values: ArrayLike | None, size: int) -> pd.Series:
    if values is None:
        return pd.Series(pd.NaT, range(size), "M8[us]")
    given = checked_labels("end_date", pd.Series(np.asarray(values).ravel()).astype(object), size)
    if pd.api.types.is_numeric_dtype(given.infer_objects()):
        raise InputError("end_date must hold dates, not numbers")
    try:
        dates = pd.to_datetime(given, utc=True, format="ISO8601").dt.tz_localize(None)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"end_date must hold dates, or text such as 2024-01-31: {error}"
        ) from error
    if dates.isna().any():
        raise InputError(
            f"end_date is missing at position {dates.isna().argmax()} (counting from 0)"
        )
    return dates.astype("M8[us]")


def _positive(name: str, values: ArrayLike) -> Floats:
    checked = checked_ages(name, values)
    if not (len(checked) and checked.all()):
        raise InputError(f"{name} must be above 0")
    return checked


def _one_positive(name: str, value: float) -> float:
    if len(values := _positive(name, value)) != 1:
        raise InputError(f"{name} must be one number")
    return float(values[0])


def _frame(name: str, keys: ArrayLike, demands: Sequence[Demand]) -> pd.DataFrame:
    rows = [(each.expected, each.interval.lower, each.interval.upper) for each in demands]
    frame = pd.DataFrame(rows, columns=["expected", "lower", "upper"])
    frame.insert(0, name, np.asarray(keys))
    return frame
