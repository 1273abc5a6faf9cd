from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from scipy import stats

from benchmarks.history_alerts import FLEETS, Fleet, alerts
from partlife.pipeline.history.archive import merged, stamped
from partlife.pipeline.history.changes import changes
from partlife.pipeline.history.files import STORED
from partlife.pipeline.history.headlines import FLEET, HEADLINES
from partlife.pipeline.history.surprise import _at_least
from partlife.pipeline.report.history.findings import moved

TODAY, NOTHING = datetime(2024, 6, 30), STORED.empty_table()


def ago(days):
    return TODAY - timedelta(days)


def row(days, quantity, estimate, lower=None, upper=None, component="A", machine_id=None):
    values = component, ago(days), "days", quantity, machine_id, estimate, lower, upper
    return dict(zip(HEADLINES.names, values, strict=True))


def changed(*rows, failures=(), joined=(2000,), told=()):
    """`failures` and `joined`, the dates on which machines did, are in days before today."""
    said = pa.Table.from_pylist(list(rows), HEADLINES)
    current = pa.Table.from_pylist([each for each in rows if each["as_of"] == TODAY], HEADLINES)
    dates = pa.array(map(ago, failures), pa.timestamp("us"))
    events = {"component": ["A"] * len(dates), "kind": ["failure"] * len(dates), "date": dates}
    machines = {
        "watched_from": list(map(ago, joined)),
        "retired": pa.nulls(len(joined), dates.type),
    }
    found, unheard = changes(
        current,
        merged(stamped(said), NOTHING, NOTHING),
        stamped(pa.Table.from_pylist(list(told), HEADLINES)),
        [pa.table(events)] if failures else [],
        pa.table(machines),
    )
    return found.to_pylist(), len(unheard)


@pytest.mark.parametrize(
    ("rows", "sentence"),
    [
        ([row(1, "stock", 3), row(0, "stock", 4)], None),
        (
            [
                row(1, "replacement_age", 9000) | {"time_scale": "hours"},
                row(0, "replacement_age", 500),
            ],
            None,
        ),
        ([row(1, "stock", 100), row(0, "stock", 108)], None),
        (
            [row(60, "stock", 1), row(30, "stock", 4), row(1, "stock", 7), row(0, "stock", 8)],
            "the stock to hold is up to 8, from 4 as of 31 May 2024.",
        ),
        ([row(1, "replacement_age", 500), row(0, "replacement_age", 550)], None),
        (
            [
                row(30, "replacement_age", 90),
                row(1, "replacement_age", 500),
                row(0, "replacement_age", None),
            ],
            "now run to failure; on 29 Jun 2024 the replacement age was 500 days.",
        ),
        ([row(1, "b10", 100, 80, 120), row(0, "b10", 75, 50, 110)], None),
        (
            [row(1, "b10", 100, 80, 120), row(0, "b10", 60, 50, 70)],
            "the B10 is down to 60 days, from 100 days as of 29 Jun 2024.",
        ),
    ],
)
def test_only_a_large_move_is_a_change(rows, sentence):
    assert [moved(each, "days") for each in changed(*rows)[0]] == [sentence] * bool(sentence)


def test_a_machine_is_new_among_the_worst_only_the_first_time():
    named = {90: ["back"], 40: ["old"], 10: ["old"], 0: ["back", "new", "old"]}
    rows = [row(days, "worst_machines", len(named[days]), component=FLEET) for days in named]
    for days, machines in named.items():
        rows += [row(days, "relative_rate", 3, component=FLEET, machine_id=m) for m in machines]
    (found,), _ = changed(*rows)
    assert (found["component"], found["machine_id"], found["since"]) == (None, "new", ago(10))


def test_a_rise_is_a_worsening_unless_something_explains_it():
    def counts(forecast, failures, **more):
        rows = row(15, "forecast_30_days", forecast, 0, 0), row(0, "stock", 1)
        own = row(15, "failure_forecast_30_days", forecast)
        found, unheard = changed(*rows, own, failures=list(failures), **more)
        return [(each["earlier"], each["latest"]) for each in found], unheard

    rise = np.arange(0, 15, 0.5)
    steady = [*np.arange(15, 1000, 5.0), *rise]
    assert counts(6, steady) == ([(3, 30)], 1)
    assert counts(6, steady, told=[row(2, "failures", 26)]) == ([(3, 30)], 0)
    assert counts(60, steady) == ([], 0), "it was forecast"
    assert counts(6, np.arange(0, 1000, 0.5)) == ([], 0), "the forecast was always too low"
    assert counts(6, steady, joined=[2000] + [14] * 9) == ([], 0), "the fleet grew"
    assert counts(6, [*np.repeat(np.arange(50.0, 1000, 150), 30), *rise]) == ([], 0), "it bunches"


def test_the_tail_is_the_negative_binomials():
    # Mean 4 and variance 2 * 4 + 0.25 * 4**2 = 12 give scipy's n = 2 and p = 1 / 3.
    counts = np.arange(30)
    ours = _at_least(counts, np.full(30, 4.0), np.full(30, 0.25), 2.0)
    assert ours == pytest.approx(stats.nbinom.sf(counts - 1, 2, 1 / 3))


def test_steady_components_raise_under_one_alert_a_month_and_a_worsening_raises_one():
    assert len(alerts(FLEETS["failures in bunches of 3"], nights=91, seed=7)) <= 3
    raised = alerts(Fleet(), nights=91, seed=7, rates=np.full(10, 1.0), factor=3)
    assert sorted(raised[:, 0]) == list(range(10))
