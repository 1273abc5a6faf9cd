"""Smooth hazards, their shapes and the adequacy test, on simulated lives with a known truth."""

import numpy as np
import pytest

from benchmarks.curves_hazards import TRUTHS, trial
from partlife.pipeline.estimators.families.adequacy import adequacy
from partlife.pipeline.estimators.families.family import EXPONENTIAL, WEIBULL
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.estimators.hazards.hazard_range import hazard_grid
from partlife.pipeline.estimators.hazards.hazard_shape import Shape, hazard_shape
from partlife.pipeline.estimators.hazards.kernel_hazard import kernel_hazard
from partlife.pipeline.estimators.hazards.piecewise import bin_lives
from partlife.pipeline.estimators.hazards.spline_hazard import spline_hazard
from partlife.pipeline.estimators.risk_sets import risk_table
from partlife.pipeline.lives import Lives
from tests.support.curves import lives_of, mixed_lives, one_row_a_life


def spline_of(lives):
    return spline_hazard(lives, hazard_grid(lives, risk_table(lives)))


def kernel_of(lives):
    table = risk_table(lives)
    return kernel_hazard(lives, table, hazard_grid(lives, table))


def watched_to_age_1(hazard, size=20_000):
    ages = np.linspace(0, 1.01, 1011)
    cumulative = np.append(0, np.cumsum(hazard(ages[1:] - 0.0005)) / 1000)
    time = np.interp(np.random.default_rng(0).exponential(size=size), cumulative, ages)
    return Lives.of(np.minimum(time, 1), time < 1)


def constant_hazard(seen, size=6000, seed=0):
    """A hazard of 0.01, seen in ways that could each be mistaken for a shape."""
    generator = np.random.default_rng(seed)
    life = generator.exponential(100, size)
    time, failed = np.minimum(life, 140), life < 140
    if seen == "late":
        entry = generator.uniform(50, 200, size)
        return Lives.of(entry + time, failed, entry=entry)
    if seen == "at one visit":
        visit = generator.uniform(1, 140, size)
        return Lives.of(visit, life < visit, lower=np.zeros(size))
    unit = 20 if seen == "at inspections" else 7
    dated = generator.random(size) < 0.05 * (seen == "mostly in weeks")
    time = np.where(dated, np.ceil(time), np.ceil(time / unit) * unit)
    return Lives.of(time, failed, lower=time - unit if seen == "at inspections" else None)


@pytest.mark.parametrize(
    "seen", ["late", "in weeks", "mostly in weeks", "at inspections", "at one visit"]
)
def test_the_spline_finds_a_constant_hazard_however_it_is_seen(seen):
    spline = spline_of(constant_hazard(seen))
    assert spline.hazard[10:-20] == pytest.approx(0.01, rel=0.15)
    assert hazard_shape(spline) == Shape("constant")


def test_the_kernel_starts_where_late_entries_fill_the_risk_set():
    kernel = kernel_of(constant_hazard("late"))
    assert 50 < kernel.time[0] < 51
    assert kernel.hazard[10:-20] == pytest.approx(0.01, rel=0.15)


def test_the_kernel_runs_to_a_common_end_of_follow_up():
    kernel = kernel_of(watched_to_age_1(np.ones_like))
    assert kernel.time[-1] == 1
    assert kernel.hazard == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize("smoother", [kernel_of, spline_of])
def test_counts_are_repeated_rows_in_any_order(smoother):
    lives = mixed_lives(3)
    found = [smoother(each).hazard for each in (lives, one_row_a_life(lives))]
    np.testing.assert_allclose(*found, rtol=1e-7)


@pytest.mark.parametrize(
    ("hazard", "shape"),
    [
        (lambda age: 0.2 + age, Shape("increasing", "linear")),
        (lambda age: 0.3 + 2 * age**6, Shape("increasing", "plateau_then_steep")),
        (lambda age: 1.2 - age, Shape("decaying", "linear")),
        (lambda age: 0.05 + 2 * np.exp(-5 * age), Shape("decaying", "exponential")),
        (lambda age: 0.1 + np.sin(np.pi * age) ** 2, Shape("gamma_shaped", "bell")),
        (lambda age: 0.1 + 12 * age * np.exp(-5 * age), Shape("gamma_shaped")),
        (lambda age: 0.2 + 4 * (age - 0.5) ** 2, Shape("bathtub")),
        (lambda age: 1 + 0.6 * np.sin(13 * age), Shape("oscillating")),
        (lambda age: 1 + 0.1 * age, Shape("constant")),
    ],
    ids=lambda value: f"{value.name}-{value.subtype}" if isinstance(value, Shape) else "",
)
def test_shapes(hazard, shape):
    assert hazard_shape(spline_of(watched_to_age_1(hazard))) == shape


def test_a_few_failures_do_not_establish_a_constant_hazard():
    lives = Lives.of(np.arange(1, 14), [1] * 12 + [0], count=[1] * 12 + [500])
    assert hazard_shape(spline_of(lives)) == Shape("undetermined")


def test_on_a_constant_hazard_the_spline_is_closer_and_rarely_claims_a_shape():
    error_ratios, covered, shapes = trial(TRUTHS["constant"], draws=40)
    assert error_ratios.max() < 0.5
    assert covered.mean() > 0.9
    assert shapes["constant"] >= 36


def test_gradient_and_hessian_of_the_binned_likelihood():
    lives, basis = mixed_lives(4), np.random.default_rng(0).random((5, 3))
    bins, point = bin_lives(lives, np.linspace(0, lives.time.max(), 6)), np.full(3, -2.0)
    _, gradient, hessian = bins.log_likelihood(basis @ point, basis)
    for index, step in enumerate(1e-5 * np.eye(3)):
        above, below = (bins.log_likelihood(basis @ (point + s), basis) for s in (step, -step))
        assert gradient[index] == pytest.approx((above[0] - below[0]) / 2e-5, rel=1e-6)
        assert hessian[index] == pytest.approx((above[1] - below[1]) / 2e-5, rel=1e-6)


def adequacy_of(lives, family):
    return adequacy(lives, family, fit_family(lives, family).working)


def test_a_bathtub_is_not_a_weibull():
    assert not adequacy_of(lives_of("bathtub"), WEIBULL).adequate
    assert adequacy_of(lives_of("fleet_weibull_inc"), WEIBULL).adequate


@pytest.mark.parametrize("seen", ["late", "at inspections"])
def test_the_true_family_is_rarely_rejected(seen):
    samples = (constant_hazard(seen, 200, seed) for seed in range(100))
    p_values = np.array([adequacy_of(lives, EXPONENTIAL).p_value for lives in samples])
    assert np.mean(p_values < 0.05) <= 0.1
    assert 0.35 < np.median(p_values) < 0.65
