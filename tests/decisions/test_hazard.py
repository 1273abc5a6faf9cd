from dataclasses import replace

import numpy as np
import pytest

from partlife.pipeline.decisions.hazard import fit_hazard
from partlife.pipeline.decisions.service import build_service
from partlife.pipeline.models.weibull import fit_weibull_regression
from tests.support.components import make_component


def service_of(component):
    return build_service(component.lifetimes, component.covariate_names, None)


def test_without_bends_it_is_the_weibull_regression():
    random = np.random.default_rng(0)
    load = random.normal(size=6000)
    life = 500 * (random.exponential(size=6000) / np.exp(0.7 * load)) ** (1 / 2.2)
    entry, end = random.uniform(0, 200, 6000), random.uniform(200, 700, 6000)
    seen = life > entry
    component = make_component(
        np.minimum(life, end)[seen], (life < end)[seen], entry=entry[seen], load=load[seen]
    )
    service = service_of(component)
    hazard = fit_hazard(service.history, service.history.failed, (1e-6,))
    regression = fit_weibull_regression(component.lives, load[seen, None])

    ages = np.array([200.0, 400, 600])
    expected = regression.cumulative_hazard(load[seen, None][service.running], ages)
    accrued = hazard.accrued(service.successors, ages)[..., 0].T
    assert accrued == pytest.approx(expected, rel=0.02)

    # The log hazard ratio is the last coefficient, for two standard deviations of load.
    error = np.linalg.norm(hazard.spread[-1]) / (2 * load[seen].std())
    assert error == pytest.approx(regression.se[0], rel=0.02)


def test_with_intervals_it_is_still_the_weibull_regression():
    random = np.random.default_rng(0)
    load = random.normal(size=6000)
    life = 500 * (random.exponential(size=6000) / np.exp(0.7 * load)) ** (1 / 2.2)
    end = 250.0 * random.integers(1, 4, 6000)
    time = np.minimum(250 * np.ceil(life / 250), end)
    component = make_component(time, life < end, lower=time - 250 * (life < end), load=load)
    service = service_of(component)
    hazard = fit_hazard(service.history, service.history.failed, (1e-6,))
    regression = fit_weibull_regression(component.lives, load[:, None])

    ages = np.array([200.0, 400, 600])
    expected = regression.cumulative_hazard(load[service.running, None], ages)
    assert pytest.approx(expected, rel=0.02) == hazard.accrued(service.successors, ages)[..., 0].T
    error = np.linalg.norm(hazard.spread[-1]) / (2 * load.std())
    assert error == pytest.approx(regression.se[0], rel=0.02)


def test_it_follows_a_bathtub():
    random = np.random.default_rng(0)
    life = np.minimum(9000 * random.weibull(0.5, 30_000), 1000 * random.weibull(5, 30_000))
    service = service_of(make_component(np.minimum(life, 1100), life < 1100))
    hazard = fit_hazard(service.history, service.history.failed)
    ages = np.array([20.0, 200, 600, 1000])
    truth = (ages / 9000) ** 0.5 + (ages / 1000) ** 5
    assert hazard.accrued(service.successors, ages)[:, 0, 0] == pytest.approx(truth, rel=0.06)


def test_remaining_life_inverts_the_accrued_hazard():
    life = 300 * np.random.default_rng(0).weibull(2, 500)
    end = np.linspace(1, 600, 500)
    service = service_of(make_component(np.minimum(life, end), life < end))
    hazard, parts = fit_hazard(service.history, service.history.failed), service.parts
    rows = np.arange(len(parts))
    remaining = hazard.age_on_accruing(parts, rows, parts.age, np.full(len(parts), 0.3)) - parts.age
    assert hazard.accrued(replace(parts, usage=remaining), np.ones(1)) == pytest.approx(0.3)


def test_the_spread_is_the_same_whichever_way_the_eigenvectors_point(monkeypatch):
    life = 300 * np.random.default_rng(0).weibull(2, 500)
    history = service_of(make_component(np.minimum(life, 400), life < 400)).history
    spread, eigh = fit_hazard(history, history.failed).spread, np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: (eigh(matrix)[0], -eigh(matrix)[1]))
    assert fit_hazard(history, history.failed).spread == pytest.approx(spread)
