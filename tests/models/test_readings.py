import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from partlife.pipeline.lives import Lives
from partlife.pipeline.models.cox import fit_cox
from partlife.pipeline.models.readings import Readings
from tests.support.models import reference_case

START = 16_436.3


def test_readings_give_the_start_stop_fit_of_r():
    data, _, _, r = reference_case("startstop")
    whole = data.groupby("id").agg(
        {"start": "min", "stop": "max", "event": "max", "x_heavy": "first"}
    )
    taken = pd.DataFrame(
        {"machine_id": data["id"], "clock": START + data["start"], "x": data["x_load"]}
    )
    lives = Lives.of(whole["stop"], whole["event"], entry=whole["start"])
    pieces = Readings(taken, whole.index.to_series(), np.full(len(whole), START)).split(lives)
    matrix = np.column_stack([pieces.values["x"], whole["x_heavy"].to_numpy()[pieces.rows]])
    assert fit_cox(pieces.lives, matrix).coef == approx(list(r["efron"]["coef"].values()))


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_each_risk_set_sees_the_last_reading_before_its_age(seed):
    generator = np.random.default_rng(seed)
    time, start = generator.integers(0, 9, 15), generator.integers(0, 5, 15)
    entry = generator.integers(0, np.maximum(time, 1)) * (generator.random(15) < 0.4)
    lives = Lives.of(time / 10, generator.random(15) < 0.6, entry=entry / 10)
    machines = pd.Series(generator.choice(list("abcd"), 15))
    taken = pd.DataFrame(
        {
            "machine_id": generator.choice(list("bcde"), 30),
            "tick": generator.integers(0, 14, 30),
            "heat": np.where(generator.random(30) < 0.2, np.nan, np.arange(30)),
        }
    ).drop_duplicates(["machine_id", "tick"])
    readings = taken.assign(clock=START + taken["tick"] / 10).drop(columns="tick")
    readings = Readings(readings, machines, START + start / 10)

    def last_before(row, tick):
        own = taken[(taken["machine_id"] == machines[row]) & (taken["tick"] < start[row] + tick)]
        return [-1, *own.sort_values("tick")["heat"].dropna()][-1]

    pieces = readings.split(lives)
    assert pieces.lives.failures == lives.failures
    for tick in set(time[lives.event]):
        at_risk = (pieces.lives.at_risk_after < tick / 10) & (tick / 10 <= pieces.lives.time)
        rows = np.flatnonzero((lives.at_risk_after < tick / 10) & (tick <= time))
        assert list(pieces.rows[at_risk]) == list(rows)
        seen = pieces.values["heat"][at_risk].fillna(-1)
        assert list(seen) == [last_before(row, tick) for row in rows]
    known = readings.at_entry(lives)["heat"].fillna(-1)
    assert list(known) == [last_before(row, entry[row] + 1) for row in range(15)]
