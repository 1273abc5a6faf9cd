import numpy as np
import pytest
from scipy import optimize, stats

from partlife.pipeline.repairs.figures import Jobs
from partlife.pipeline.repairs.histories import Histories
from partlife.pipeline.repairs.trend import bunching, crow_amsaa
from partlife.pipeline.repairs.worst import discoveries, relative_rates


def histories(windows, *failures):
    start, end = np.array(windows, float).T
    machine = np.repeat(np.arange(len(failures)), [len(ages) for ages in failures])
    return Histories.of(start, end, machine, np.concatenate(failures).astype(float))


def power_law(rng, machines, beta, failures):
    """Simulated: watched from age 20 to 100, with so many failures expected of each machine."""
    shares = [rng.random(count) for count in rng.poisson(failures, machines)]
    ages = [(20**beta + share * (100**beta - 20**beta)) ** (1 / beta) for share in shares]
    return histories([(20, 100)] * machines, *ages)


def jobs(ages, *, end=100.0, machine=None, failed=True, cost=np.nan, downtime=np.nan):
    size = len(ages)
    machine = np.zeros(size, int) if machine is None else np.array(machine)
    ends = np.full(machine.max(initial=0) + 1, end)
    columns = (np.broadcast_to(values, size) for values in (failed, cost, downtime))
    return Jobs(0 * ends, ends, ends, machine, np.array(ages, float), *columns)


def test_beta_from_new_is_crows_closed_form():
    # Crow (1974): beta = n / sum(log(T / t)); the likelihood ratio is 2n(log(beta) - 1 + 1/beta).
    ages = np.array([30.0, 55, 70, 82, 90, 97])
    beta = 6 / np.log(100 / ages).sum()
    trend = crow_amsaa(histories([(0, 100)], ages), np.zeros(1, int))
    assert trend.beta[0] == pytest.approx(beta)
    assert trend.p_value[0] == pytest.approx(stats.chi2.sf(12 * (np.log(beta) - 1 + 1 / beta), 1))
    for limit in (trend.lower[0], trend.upper[0]):
        ratio = 12 * (np.log(beta / limit) - 1 + limit / beta)
        assert ratio == pytest.approx(stats.chi2.ppf(0.95, 1))


def test_beta_with_late_watches_maximises_the_full_likelihood():
    windows, failures = [(10, 60), (40, 200)], [np.array([20, 45, 58]), np.array([90, 150, 190])]

    def loss(logs):
        beta, *scales = np.exp(logs)
        return sum(
            scale * (b**beta - a**beta) - np.log(scale * beta * ages ** (beta - 1)).sum()
            for (a, b), ages, scale in zip(windows, failures, scales, strict=True)
        )

    best = optimize.minimize(loss, [0, -3, -3], method="Powell", tol=1e-13)
    trend = crow_amsaa(histories(windows, *failures), np.zeros(2, int))
    assert trend.beta[0] == pytest.approx(np.exp(best.x[0]), rel=1e-4)


def test_a_bad_machine_that_joins_late_is_no_trend():
    fleet = histories([(0, 100), (100, 200)], np.arange(10, 100, 20), np.arange(101, 200, 2))
    assert crow_amsaa(fleet, np.zeros(2, int)).p_value[0] > 0.5


@pytest.mark.parametrize("beta", [0.7, 1, 2])
def test_the_limits_of_beta_cover(beta):
    trend = crow_amsaa(power_law(np.random.default_rng(1), 1500, beta, 30), np.arange(1500))
    missed = (trend.lower > beta) | (trend.upper < beta)
    assert 0.035 < missed.mean() < 0.065


def test_orders_that_come_in_bunches_do_not_make_a_trend():
    single = power_law(np.random.default_rng(2), 800, 1, 15)
    tripled = Histories.of(
        single.start, single.end, *np.repeat([single.machine], 3, 1), np.repeat(single.age, 3)
    )
    assert bunching(single).fleet < 1.05
    naive, allowed = (crow_amsaa(tripled, np.arange(800), x) for x in (1, bunching(tripled).each))
    assert np.mean(naive.p_value < 0.05) > 0.2
    assert np.mean(allowed.p_value < 0.05) < 0.06


def test_the_figures_of_one_machine_by_hand():
    # 4 failures in 100 days, down 2, 4, 6 and an unrecorded number of hours; one planned job.
    row = (
        jobs(
            [10, 30, 50, 70, 90],
            failed=[True, True, False, True, True],
            downtime=[2, 4, 10, 6, np.nan],
            cost=[100, 200, 50, np.nan, 150],
        )
        .for_fleet()
        .iloc[0]
    )
    assert (row.failures, row.mtbf, row.mttr_hours) == (4, 25, 4)
    assert row.mtbf_lower == pytest.approx(200 / stats.chi2.ppf(0.975, 10))
    assert row.mtbf_upper == pytest.approx(200 / stats.chi2.ppf(0.025, 8))
    assert row.mttr_hours_upper == pytest.approx(4 * np.exp(stats.t.ppf(0.975, 2) * 2 / 3**0.5 / 4))
    assert row.availability == pytest.approx(1 - 4 * 4 / 2400)
    assert row.availability_lower < row.availability < row.availability_upper
    assert (row.downtime_hours, row.cost) == (22, 500)
    assert row.cost_per_year == pytest.approx(500 * 3.6525)
    assert row.trend == "too_few_failures"


def test_no_failure_gives_a_lower_limit_alone():
    row = jobs([50], failed=False).for_fleet().iloc[0]
    assert row.mtbf_lower == pytest.approx(100 / -np.log(0.05))
    assert row[["mtbf", "mtbf_upper", "availability", "cost"]].isna().all()


def test_downtime_longer_than_the_watch_gives_no_availability():
    assert np.isnan(jobs([10, 20], downtime=2000.0).for_fleet().availability[0])


def test_the_mean_cumulative_function_by_hand():
    # Both machines are watched at 10, 20 and 20; only the second at 60.
    curve = histories([(0, 50), (0, 60)], [10, 20], [20, 60]).mean_cumulative()
    assert curve.time.tolist() == [10, 20, 60]
    assert curve.mean_failures.tolist() == [0.5, 1.5, 2.5]


def test_rates_shrink_as_the_gamma_posterior_does():
    # With many machines the spread is known: gamma(4, 4) gives (4 + n) / (4 + expected).
    rng = np.random.default_rng(3)
    truth = rng.gamma(4, 1 / 4, 4000)
    failures = rng.poisson(5 * truth).astype(float)
    rates = relative_rates(failures, np.full(4000, failures.mean()))
    assert rates.ratio == pytest.approx((4 + failures) / 9, rel=0.06)
    assert 0.93 < np.mean((rates.lower < truth) & (truth < rates.upper)) < 0.97


def test_only_a_truly_bad_machine_is_named():
    rng, false_alarms = np.random.default_rng(4), 0
    for _ in range(100):
        failures = rng.poisson(6, 40).astype(float)
        false_alarms += relative_rates(failures, np.full(40, failures.mean())).worse.any()
    assert false_alarms <= 5
    failures[7] = 30
    assert np.flatnonzero(relative_rates(failures, np.full(40, failures.mean())).worse) == [7]


def test_a_machines_burst_does_not_excuse_itself():
    rng = np.random.default_rng(7)
    ages = np.append(100 * rng.random(120), 98 + 2 * rng.random(40))
    fleet = jobs(ages, machine=np.append(np.arange(120) % 24, np.zeros(40, int)))
    assert fleet.for_machines(np.ones(24)).worse_than_chance.tolist() == [True] + [False] * 23


def test_discoveries_are_scipys():
    p_values = np.random.default_rng(5).beta(0.3, 1, 200)
    assert (discoveries(p_values) == (stats.false_discovery_control(p_values) <= 0.05)).all()


def test_the_order_of_jobs_does_not_matter():
    rng = np.random.default_rng(6)
    ages, machine, order = 100 * rng.random(60), rng.integers(0, 4, 60), rng.permutation(60)
    one, other = (
        jobs(ages[rows], machine=machine[rows]).for_machines(np.ones(4))
        for rows in (slice(None), order)
    )
    assert one.equals(other)
