"""The public functions pass on every column, and name what is wrong with bad input."""

import numpy as np
import pandas as pd
import pytest

from partlife.api import curves as api
from partlife.pipeline.errors import InputError
from tests.support.curves import answers, assert_columns, mixed_lives, rows_of

FIGURES = {
    api.kaplan_meier: lambda curve: curve.at(30),
    api.weighted_kaplan_meier: lambda frame: frame["modified_weighted"].sum(),
    api.nelson_aalen: lambda frame: frame["cumulative_hazard"].sum(),
    api.turnbull: lambda frame: frame["survival"].sum(),
    api.fit_family: lambda fit: fit.estimates["shape"],
    api.exponential_life_test: lambda test: test.rate,
    api.kernel_hazard: lambda frame: frame["hazard"].sum(),
    api.spline_hazard: lambda frame: frame["upper"].sum(),
}


@pytest.mark.parametrize("function", FIGURES)
def test_entry_lower_and_count_each_change_the_answer(function):
    lives = mixed_lives(0)
    options = [{}, {"entry": lives.entry}, {"lower": lives.lower}, {"count": lives.count}]
    results = [function(lives.time, lives.event, **option) for option in options]
    assert len({float(FIGURES[function](result)) for result in results}) == len(options)


def test_answers_from_the_columns_of_a_frame():
    rows, expected = rows_of("cox_ties"), answers("cox_ties")["logrank.three_groups_peto"]
    test = api.log_rank(rows["time"], rows["event"], rows["site"], rho=1)
    assert_columns(expected, 1e-8, observed=test.observed)
    rows = rows_of("recurrent").sample(frac=1, random_state=0)
    repeats = api.mean_cumulative_function(rows["id"].astype(str), *rows.to_numpy().T[1:])
    assert_columns(answers("recurrent")["mcf"], 1e-8, se_robust=repeats["se"].to_numpy())
    rows = rows_of("bathtub")
    assert api.hazard_shape(rows["time"], rows["event"]).name == "bathtub"
    fit = api.fit_family(rows["time"], rows["event"], "log_normal")
    assert fit.estimates == pytest.approx(answers("bathtub")["flexsurv.lnorm"]["est"])


def test_no_lives_give_empty_answers():
    assert api.kaplan_meier([], []).median is None
    assert api.fit_family([], []).status == "too_few_failures"
    assert api.hazard_shape([], []).name == "undetermined"
    for function in (api.weighted_kaplan_meier, api.nelson_aalen, api.turnbull):
        assert function([], []).empty
    assert api.mean_cumulative_function([], [], [], []).empty


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: api.kaplan_meier([-4, 6, 9], [1, 1, 1]), "time must not be negative.*position 0"),
        (lambda: api.fit_family([1], [1], "Weibul"), "one of exponential, weibull"),
        (lambda: api.exponential_life_test([1], [1], "I"), "one of type_1, type_2"),
        (lambda: api.exponential_life_test([1], [1], confidence=95), "between 0 and 1"),
        (lambda: api.exponential_life_test([1], [0], "type_2"), "needs a failure"),
        (lambda: api.kernel_hazard([1, 2], [0, 0]), "needs a failure"),
        (lambda: api.kernel_hazard([1, 2], [1, 0], bandwidth=0), "positive width"),
        (lambda: api.kernel_hazard([1, 2], [1, 0], bandwidth="knn"), "local, global"),
        (lambda: api.spline_hazard([1, 2], [1, 1]), "needs 10 failures"),
        (lambda: api.log_rank([1, 2], [1, 1], ["a"]), "one column of 2 values"),
        (lambda: api.log_rank([1, 2], [1, 1], ["a", "a"]), "two groups"),
        (lambda: api.log_rank([1, 2], [0, 0], ["a", "b"]), "two groups"),
        (lambda: api.log_rank([1, 2], [1, 1], pd.Series(["a", np.nan])), "missing.*position 1"),
        (lambda: api.mean_cumulative_function([1, 1], [0, 3], [5, 9], [1, 1]), "overlap"),
        (lambda: api.mean_cumulative_function([1], [5], [3], [1]), "entry is start"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
