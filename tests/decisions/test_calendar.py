"""Seasons, drift, campaigns and gaps. The truths are those of the simulated weekly rates."""

import numpy as np
import pytest
from scipy import special, stats

from partlife.pipeline.models.calendar.factor import fit_calendar
from partlife.pipeline.models.calendar.level import _log_chance
from partlife.pipeline.models.calendar.tally import Tally

WEEKS = np.arange(260)


def calendar_of(factor, seed=0, rate=10.0):
    observed = np.random.default_rng(seed).poisson(rate * factor + 0.0 * WEEKS).astype(float)
    return fit_calendar(Tally(15_000 + 7.0 * np.arange(261), observed, np.full(260, rate)))


def test_a_tally_shares_amounts_among_weeks_by_their_days():
    # 21 over days 3.5 to 14 is 2 a day. An event on an edge belongs to the week that ends there.
    tally = Tally.of(*map(np.array, ([7.0, 8], [1.0, 2], [3.5], [14.0], [21.0])), 14)
    assert tally.expected == pytest.approx([7, 14])
    assert tally.observed.tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(5))
def test_a_steady_fleet_has_no_calendar_to_speak_of(seed):
    calendar = calendar_of(1.0, seed)
    factor, variance = calendar.ahead(0, 90)
    assert not calendar.odd
    assert not calendar.is_seasonal
    assert factor == pytest.approx(1, abs=0.06)
    assert variance < 0.05**2


def test_a_season_is_carried_forward():
    def season(weeks):
        return np.exp(0.7 * np.cos(2 * np.pi * weeks * 7 / 365.25))

    calendar = calendar_of(season(WEEKS))
    for start in (0, 13, 26):
        truth = season(260 + start + np.arange(4)).mean()
        assert calendar.ahead(7 * start, 7 * start + 28)[0] == pytest.approx(truth, rel=0.12)


def test_a_lasting_change_of_level_is_followed():
    calendar = calendar_of(1 + 2.0 * (WEEKS > 225))
    assert not calendar.odd
    assert calendar.ahead(0, 30)[0] == pytest.approx(3, rel=0.2)


def test_the_size_of_shocks_is_learnt():
    shocks = np.random.default_rng(1).gamma(4, 1 / 4, 65).repeat(4)
    assert calendar_of(shocks).level.shock_sd(28) == pytest.approx(0.5, rel=0.3)


@pytest.mark.parametrize(
    ("kind", "first", "last", "factor"),
    [
        ("campaign", 250, 252, 12),
        ("campaign", 258, 259, 12),
        ("campaign", 235, 245, 6),
        ("gap", 200, 250, 0),
        ("gap", 240, 250, 0.1),
        ("gap", 250, 259, 0),
        ("late_entry", 256, 259, 0.45),
    ],
)
def test_odd_weeks_are_not_projected_forward(kind, first, last, factor):
    calendar = calendar_of(np.where((first <= WEEKS) & (last >= WEEKS), factor, 1))
    assert [span.kind for span in calendar.odd] == [kind]
    assert calendar.ahead(0, 30)[0] == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("starts", [[20, 100, 170, 250], [30, 60, 150, 200, 240]])
def test_work_that_comes_only_in_bursts_keeps_its_mean_rate(starts):
    bursts = np.isin(WEEKS, np.add.outer(starts, [0, 1]))
    calendar = calendar_of(bursts / bursts.mean(), rate=2)
    assert 0.3 < calendar.ahead(0, 365)[0] < 3


def test_one_campaign_in_a_sparse_log_is_no_season():
    calendar = calendar_of(1 + 70.0 * np.isin(WEEKS, [190, 191, 192]), rate=0.35)
    assert [span.kind for span in calendar.odd] == ["campaign"]
    assert not calendar.is_seasonal


def test_a_yearly_shutdown_is_part_of_demand():
    calendar = calendar_of(1 + 26.0 * (WEEKS % 52 == 10))
    assert calendar.ahead(0, 365)[0] == pytest.approx(1.5, rel=0.15)
    assert calendar.ahead(60, 90)[0] > 2 * calendar.ahead(200, 230)[0]


@pytest.mark.parametrize("count", [0.0, 1.0, 12.0, 13.0, 400.0])
def test_a_periods_evidence_is_scipys_negative_binomial(count):
    expected = stats.nbinom.logpmf(count, 1 / 0.3, 1 / (1 + 7 * 0.3)) + special.gammaln(count + 1)
    assert _log_chance(count, 7.0, 0.3) == pytest.approx(expected)
