from dataclasses import replace

import numpy as np
import pytest

from partlife.pipeline.models import second_opinion
from partlife.pipeline.steps.models.second_opinion import SECOND_OPINIONS_STEP
from tests.support.components import make_component, run_step
from tests.support.curves import mixed_lives


def opinions(order=slice(None)):
    lives = mixed_lives(0, 400)
    load = np.random.default_rng(0).normal(size=400)[order]
    lives = lives.take(order)
    columns = {name: getattr(lives, name) for name in ("entry", "lower", "count")}
    component = make_component(lives.time, lives.event, load=load, machine_id=None, **columns)
    return run_step(SECOND_OPINIONS_STEP, component)[1]["second_opinions"].set_index("estimator")


def test_lifelines_agrees_on_a_bounded_sample_whatever_the_order_of_the_rows():
    rows = opinions()
    assert rows["status"].to_dict() == dict.fromkeys(second_opinion.TOLERANCES, "agrees")
    assert set(rows["lives"]) == {100}
    assert rows.equals(opinions(slice(None, None, -1)))


@pytest.mark.parametrize(
    ("estimator", "function"),
    [("kaplan_meier", "kaplan_meier"), ("weibull", "fit_family"), ("cox", "fit_cox")],
)
def test_an_estimator_that_forgot_delayed_entry_would_be_caught(monkeypatch, estimator, function):
    sound = getattr(second_opinion, function)

    def faulty(lives, *more):
        return sound(replace(lives, entry=0 * lives.entry), *more)

    monkeypatch.setattr(second_opinion, function, faulty)
    status = opinions()["status"]
    assert list(status.index[status == "disagrees"]) == [estimator]
