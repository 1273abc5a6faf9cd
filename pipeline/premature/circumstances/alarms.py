"""Alarms, and sudden changes in readings, that come before real failures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.premature.circumstances.bunching import surprise
from partlife.pipeline.premature.circumstances.history import History, Timeline

LEAD_DAYS = (1, 2, 4, 7)
SURPRISE = 6.0
MAX_CODES = 20
# A reading has changed if it is this many robust standard deviations from its machine's median.
CHANGE = 3.0
# No alarm system catches every failure.
MAX_CAUGHT = 0.97


@dataclass(frozen=True, eq=False)
class Warnings:
    """rows: the removals that could have had one. warned: those that did, within `days`.
    chance: the share that would by coincidence; None unless warnings clearly exceed it.
    """

    rows: Flags
    warned: Flags
    days: int
    chance: float | None

    def log_ratio(self, weight: Floats, sound_share: float) -> Floats:
        """Of being sound, where `sound_share` of the removals with this weight are."""
        weight = weight * self.rows
        if self.chance is None:
            return np.zeros(len(weight))
        seen = (weight @ self.warned + self.chance) / (weight.sum() + 1)
        caught = self.chance + max(seen - self.chance, 0) / max(1 - sound_share, 0.05)
        caught = max(min(caught, MAX_CAUGHT), self.chance)
        ratio = np.where(self.warned, self.chance / caught, (1 - self.chance) / (1 - caught))
        return np.where(self.rows, np.log(ratio), 0)


def find_warnings(history: History) -> Warnings | None:
    """The lead time and the alarm codes that precede removals far more often than follow them."""
    alarms, rows = history.log[history.log["kind"] == "alarm"], history.located
    if alarms.empty or not len(rows):
        return None
    machine, day, count = history.machine[rows], history.last_day[rows], history.count[rows]
    # An order with no time of day may have come at its end.
    late = float((day % 1 == 0).all()) * 0.999

    def around(chosen: pd.DataFrame, days: int) -> tuple[Flags, float, float]:
        times = Timeline(chosen["machine"].to_numpy(), chosen["day"].to_numpy())
        before = times.between(machine, day, -days - 0.001, late) > 0
        after = times.between(machine, day, late, 2 * late + days + 0.001) > 0
        seen, chance = float(count @ before), float(count @ after) + 1
        middle = (seen + chance) / 2
        return before, chance, float(surprise(seen, middle) * 2)

    codes = alarms["text"].fillna("")
    commonest = codes.value_counts().sort_index().nlargest(MAX_CODES).index
    by_code = {code: alarms[codes == code] for code in commonest}
    tried = []
    for days in LEAD_DAYS:
        telling = [code for code, own in by_code.items() if around(own, days)[2] > SURPRISE]
        tried += [(*around(each, days), days) for each in (alarms, alarms[codes.isin(telling)])]
    before, chance, score, days = max(tried, key=lambda each: each[2])
    if score <= SURPRISE:
        days = LEAD_DAYS[1]
        before = around(alarms, days)[0]
    could, warned = np.zeros((2, len(history)), np.bool_)
    could[rows], warned[rows] = True, before
    return Warnings(could, warned, days, chance / (count.sum() + 2) if score > SURPRISE else None)


def changes(readings: pd.DataFrame) -> pd.DataFrame:
    """Readings far from their machine's usual, as alarms. It starts `machine_id`, `date`."""
    values = readings.iloc[:, 2:].select_dtypes("number")
    deviation = values - values.groupby(readings["machine_id"]).transform("median")
    # 1.48 makes a median absolute deviation a normal's standard deviation.
    scaled = deviation / (1.48 * deviation.abs().median())
    row, column = np.nonzero(scaled.abs().to_numpy(np.float64, na_value=0) > CHANGE)
    names = "change in " + values.columns.astype(str)
    return readings.iloc[row, :2].assign(kind="alarm", text=names[column])
