import numpy as np
import pandas as pd
import pytest

from benchmarks.premature_data import paper_simulation, weibull_simulation
from partlife.api.premature import corrected_weibull, premature_probabilities, survprd
from partlife.pipeline.errors import InputError

DATA = paper_simulation(0.5, 0, 300)
COLUMNS = DATA.covariates, DATA.time, DATA.event


@pytest.mark.parametrize("solver", ["compiled", "exact"])
def test_survprd_beats_guessing_with_graded_votes(solver):
    data = paper_simulation(0.5, 0)
    result = survprd(
        data.covariates, data.time, data.event, failure_share=0.5, iterations=60, solver=solver
    )
    assert result.event.sum() == 500
    assert not result.vote[~data.event].any()
    assert result.vote[result.event].min() >= result.vote[~result.event].max()
    # Guessing scores 0.5, with a standard error of 0.016.
    assert np.mean((result.event == data.real)[data.event]) > 0.56
    assert len(np.unique(result.vote)) > 20
    assert result.has_signal


def test_row_order_is_irrelevant_and_the_seed_is_not():
    frame = DATA.covariates.round().assign(site=["north", "south", None] * 100)
    time, machines = np.ceil(DATA.time), np.arange(300) // 2

    def run(rows, seed=0):
        columns = frame.iloc[rows], time[rows], DATA.event[rows]
        labels = survprd(
            *columns, failure_share=0.6, iterations=20, seed=seed, machine_id=machines[rows]
        )
        found = [labels.vote, labels.event, premature_probabilities(*columns, failure_share=0.6)]
        return np.array(found)[:, rows.argsort()]

    in_order = run(np.arange(300))
    np.testing.assert_array_equal(run(np.random.default_rng(0).permutation(300)), in_order)
    assert (run(np.arange(300), seed=1)[0] != in_order[0]).any()


def test_equal_rows_get_equal_votes():
    twice = np.tile(range(300), 2)
    columns = DATA.covariates.iloc[twice], DATA.time[twice], DATA.event[twice]
    vote = survprd(*columns, failure_share=0.5, iterations=10).vote
    assert (vote[:300] == vote[300:]).all()


def test_counts_vote_as_repeated_rows():
    count = np.arange(300) % 3
    rows = np.repeat(range(300), count)
    options = {"failure_share": 0.5, "iterations": 10}
    counted = survprd(*COLUMNS, count=count, **options)
    repeated = survprd(DATA.covariates.iloc[rows], DATA.time[rows], DATA.event[rows], **options)
    assert (
        np.corrcoef(counted.vote[rows][DATA.event[rows]], repeated.vote[DATA.event[rows]])[0, 1]
        > 0.9
    )
    assert count @ counted.event == pytest.approx(count @ DATA.event / 2, abs=1)


def test_a_share_of_one_flags_nothing():
    result = survprd(*COLUMNS, failure_share=1)
    assert (result.event == DATA.event).all()
    assert (result.vote == DATA.event).all()
    assert (premature_probabilities(*COLUMNS, failure_share=1)[DATA.event] == 0).all()


def test_findings_pin_their_rows_and_c_still_holds():
    by_age = np.flatnonzero(DATA.event)[DATA.time[DATA.event].argsort()]
    youngest, oldest = by_age[:12], by_age[-5:]
    finding = np.full(300, None)
    finding[youngest], finding[oldest] = "confirmed", "no_fault_found"
    labels = survprd(*COLUMNS, failure_share=0.6, iterations=10, finding=finding)
    chance = premature_probabilities(*COLUMNS, failure_share=0.6, finding=finding)
    for kept in labels.vote, labels.event, 1 - chance:
        assert (kept[youngest] == 1).all()
        assert (kept[oldest] == 0).all()
    assert labels.event.sum() == pytest.approx(np.nansum(1 - chance)) == 90


def test_many_failures_choose_the_exact_solver():
    for size, solver in (4000, "compiled"), (4002, "exact"):
        data = paper_simulation(0.5, 0, size)
        columns = data.covariates, data.time, data.event
        assert survprd(*columns, failure_share=0.5, iterations=2, solver=None).solver == solver


@pytest.mark.parametrize("with_covariates", [True, False])
def test_probabilities_are_calibrated_on_weibull_lives(with_covariates):
    data = weibull_simulation(0, hazard_ratios=(2, 4) if with_covariates else ())
    covariates = data.covariates if with_covariates else None
    chance = premature_probabilities(covariates, data.time, data.event, failure_share=0.6)
    assert (np.isnan(chance) == ~data.event).all()
    errors = (chance - ~data.real)[chance.argsort()[: data.event.sum()]]
    assert np.mean([abs(fifth.mean()) for fifth in np.array_split(errors, 5)]) < 0.05


def test_corrected_weibull_recovers_the_simulated_truth():
    data = weibull_simulation(0, size=6000)
    fit = corrected_weibull(data.covariates, data.time, data.event, failure_share=0.6)
    assert fit.weibull.estimates == pytest.approx({"shape": 3, "scale": 1000}, rel=0.1)
    assert fit.hazard_ratios["hazard_ratio"].tolist() == pytest.approx([2, 4], rel=0.1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"failure_share": 0}, "failure_share must be above 0"),
        ({"failure_share": 50}, "failure_share must be above 0"),
        ({"failure_share": None}, "failure_share must be above 0"),
        ({"iterations": 1}, "iterations must be"),
        ({"seed": -1}, "seed must be"),
        ({"solver": "genetic"}, "compiled, deap, exact"),
        ({"covariates": np.zeros((299, 2))}, "299 rows but time has 300"),
        ({"covariates": np.zeros((300, 2, 2))}, "must be a table"),
        (
            {"covariates": pd.DataFrame(np.eye(300, 2), columns=["x", "x"])},
            "two covariates are named",
        ),
        ({"covariates": np.ones(300)}, "never varies"),
        ({"event": np.arange(300) < 9}, "10 recorded failures, not 9"),
        ({"finding": ["fine"] * 300}, "not 'fine'"),
        ({"machine_id": [1, 2]}, "machine_id must have one value"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    arguments = dict(zip(("covariates", "time", "event"), COLUMNS, strict=True))
    with pytest.raises(InputError, match=message):
        survprd(**arguments | {"failure_share": 0.5} | change)
