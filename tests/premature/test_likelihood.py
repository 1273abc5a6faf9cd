import numpy as np
import pytest
from scipy import integrate, stats
from scipy.optimize import approx_fprime
from scipy.special import expit

from benchmarks.premature_data import weibull_simulation
from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.lives import Lives
from partlife.pipeline.premature.corrected import correct, sensitivity
from partlife.pipeline.premature.detector import detect, fit_replacements
from partlife.pipeline.premature.evidence import Evidence, FailureShare, choose_failure_share
from partlife.pipeline.premature.likelihood import ReplacementLikelihood
from partlife.pipeline.premature.scores import score

EVERY_KIND = Lives.of(
    time=[0, 3, 5, 6, 8, 9, 4],
    event=[1, 1, 1, 1, 1, 0, 0],
    entry=[0, 0, 2, 0, 1, 3, 0],
    lower=[0, 3, 5, 0, 4, 9, 4],
    count=[1, 2, 1, 1, 3, 2, 1],
)


def bare(lives, findings=None):
    return Evidence.of(lives, np.empty((len(lives), 0)), findings)


def findings_of(confirmed, sound, none=0):
    labels = ["confirmed"] * confirmed + ["no_fault_found"] * sound + [None] * none
    return bare(Lives.of(np.arange(len(labels)) + 1, np.ones(len(labels))), np.array(labels))


def test_value_is_the_integral_that_the_model_states():
    life, fraction, real = stats.weibull_min(2, scale=7), stats.beta(3, 2), expit(0.4)

    def early(function, age):
        return (1 - real) * integrate.quad(lambda u: function(age, u) * fraction.pdf(u), 0, 1)[0]

    def early_survival(age):
        return early(lambda t, u: life.sf(t / u), age)

    def survival(age):
        return real * life.sf(age) + early_survival(age)

    chances = [
        early_survival(0) - early_survival(1),
        real * life.pdf(3),
        early(lambda t, u: life.pdf(t / u) / u, 5) / survival(2),
        real * life.cdf(6),
        (early_survival(4) - early_survival(8)) / survival(1),
        survival(9) / survival(3),
        survival(4),
    ]
    findings = np.array(["no_fault_found", "confirmed"] * 3 + [None])
    likelihood = ReplacementLikelihood(bare(EVERY_KIND, findings), 0.5)
    likelihood.prior_precision[:] = 0
    value, _ = likelihood(np.array([np.log(7), -np.log(2), 0.4, np.log(3), np.log(2), -9]))
    assert value == pytest.approx(EVERY_KIND.count @ np.log(chances), abs=1e-3)


@pytest.mark.parametrize("share", [0.4, 1.0])
def test_gradient_is_the_slope_of_the_value(share):
    generator = np.random.default_rng(0)
    findings = np.array([None, "confirmed", *[None] * 5])
    evidence = Evidence.of(EVERY_KIND, generator.normal(size=(7, 2)), findings)
    likelihood = ReplacementLikelihood(evidence, share)
    point = np.array([2.0, -0.5, 0.3, 0.9, 0.2, -1.5, 0.4, -0.3])
    slope = approx_fprime(point, lambda parameters: likelihood(parameters)[0])
    assert likelihood(point)[1] == pytest.approx(slope, abs=1e-4)


def test_with_nothing_premature_it_is_the_plain_weibull():
    lives = EVERY_KIND.take(np.tile(range(7), 3))
    fit, plain = fit_replacements(bare(lives), 1.0), fit_family(lives, WEIBULL)
    assert fit.weibull.estimates == pytest.approx(plain.estimates, rel=1e-5)
    assert fit.weibull.se == pytest.approx(plain.se, rel=1e-3)
    assert (fit.p_premature[lives.event] == 0).all()


def test_counts_are_repeated_rows():
    data = weibull_simulation(0, size=60)
    count = np.arange(60) % 3 + 1
    counted = bare(Lives.of(data.time, data.event, count=count))
    repeated = bare(data.lives.take(np.repeat(range(60), count)))
    expected = detect(repeated, 0.6)
    assert np.repeat(detect(counted, 0.6), count) == pytest.approx(expected, abs=1e-4, nan_ok=True)


def test_delayed_entry_leaves_the_estimate_on_the_truth():
    data = weibull_simulation(1, size=6000)
    entry = np.random.default_rng(1).uniform(0, 600, 6000)
    seen = entry < data.time
    lives = Lives.of(data.time[seen], data.event[seen], entry=entry[seen])
    evidence = Evidence.of(lives, data.covariates.to_numpy()[seen])
    fit = fit_replacements(evidence, data.real[seen].sum() / lives.failures)
    assert fit.weibull.estimates["shape"] == pytest.approx(3, rel=0.1)
    assert np.exp(fit.coef) == pytest.approx([2, 4], rel=0.15)


def test_finds_the_higher_of_two_peaks():
    # Very early replacements under heavy censoring also fit a shape near 1, though less well.
    data = weibull_simulation(0, 0.25, lambda random, size: random.beta(1, 2, size), 700)
    fit = fit_replacements(Evidence.of(data.lives, data.covariates.to_numpy()), 0.25)
    assert fit.weibull.estimates["shape"] > 2


def test_doubt_about_c_widens_the_limits():
    evidence = bare(weibull_simulation(0, size=400).lives)
    known = correct(evidence, FailureShare(0.6, "setting")).weibull
    doubted = correct(evidence, FailureShare(0.6, "findings", (0.4, 0.8))).weibull
    assert doubted.estimates == known.estimates
    # Independent errors add in squares, and 95% limits are 2 x 1.96 standard errors apart.
    low, high = (fit_replacements(evidence, c).weibull.estimates["scale"] for c in (0.4, 0.8))
    from_c = known.estimates["scale"] * np.log(low / high) / 3.92
    assert doubted.se["scale"] == pytest.approx(np.hypot(known.se["scale"], from_c), rel=0.01)


def test_b10_falls_as_more_failures_are_real():
    evidence = bare(weibull_simulation(0, size=400).lives)
    fits = sensitivity(evidence, 0.6, fit_replacements(evidence, 0.6))
    assert list(fits) == [0.25, 0.4, 0.55, 0.6, 0.7, 0.85, 1.0]
    assert (np.diff([fit.b10[0] for fit in fits.values()]) < 0).all()


def test_enough_findings_outrank_the_setting():
    # prop.test(15, 20, correct = FALSE)
    share = choose_failure_share(findings_of(15, 5, 30), 0.3)
    assert (share.value, share.source) == (0.75, "findings")
    assert share.limits == pytest.approx((0.5312991, 0.8881383))


@pytest.mark.parametrize("evidence", [findings_of(14, 5, 30), findings_of(0, 25, 30)])
def test_few_or_one_sided_findings_give_no_share(evidence):
    assert choose_failure_share(evidence, 0.3) == FailureShare(0.3, "setting")
    assert choose_failure_share(evidence, None).source == "assumed"


def test_score_is_the_mann_whitney_test():
    generator = np.random.default_rng(0)
    premature, count = generator.random(30) < 0.4, generator.integers(1, 4, 30)
    suspicion = generator.integers(0, 5, 30) + premature * 1.0
    early, real = (np.repeat(suspicion[rows], count[rows]) for rows in (premature, ~premature))
    test = stats.mannwhitneyu(early, real, alternative="greater")
    found = score(premature, suspicion, suspicion > 2, count.astype(float))
    assert found.auc == pytest.approx(test.statistic / len(early) / len(real))
    assert found.p_value == pytest.approx(test.pvalue)
    assert found.accuracy == pytest.approx(np.mean([*(early > 2), *(real <= 2)]))
