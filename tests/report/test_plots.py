from xml.etree import ElementTree

import numpy as np
import pytest

from partlife.assets.results import PLOTTED, STEP_OF_TABLE
from partlife.pipeline.report.chart import MAX_POINTS, PENS, Chart, linear, rates, spread
from partlife.pipeline.report.curves import plots as life_plots
from partlife.pipeline.report.plots import PLOTS
from partlife.pipeline.report.results import Results
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.steps.curves.all import LIFE_ESTIMATES_STEP
from partlife.pipeline.steps.curves.families import PARAMETRIC_FITS_STEP
from partlife.pipeline.steps.curves.survival import SURVIVAL_CURVES_STEP
from tests.support.components import make_component, run_step
from tests.support.projects import query
from tests.support.report import AWKWARD_NAMES


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def simple_chart(text):
    chart = Chart(text, linear(text, 0, 1), linear(text, 0, 1))
    chart.draw([0, 1], [0, 1], PENS[0], text)
    return chart.svg()


def life_results(component):
    tables = run_step(SURVIVAL_CURVES_STEP, component)[1]
    tables |= run_step(LIFE_ESTIMATES_STEP, component)[1]
    return Results("Valve", "days", tables | run_step(PARAMETRIC_FITS_STEP, component)[1])


@pytest.fixture
def lines(monkeypatch):
    """The points that are drawn, by label."""
    drawn = {}

    def record(chart, x, y, pen, label="", steps=False):
        drawn[label] = np.asarray(x), np.asarray(y)

    monkeypatch.setattr(Chart, "draw", record)
    return drawn


@pytest.mark.parametrize("text", [*AWKWARD_NAMES, 'a="1.23456" & b', "--> \\frac{", "$5 or $6"])
def test_text_is_drawn_as_typed(text):
    assert texts(simple_chart(text)).count(text) == 4


def test_text_that_cannot_be_drawn_whole_keeps_its_ends():
    title, *_ = texts(simple_chart("Pump\x01" + "x" * 500 + " left"))
    assert title.startswith("Pump x") and title.endswith(" left") and len(title) < 80


def test_a_line_lies_where_the_ticks_say_and_breaks_at_a_missing_value():
    chart = Chart("", linear("", 0, 10), linear("", 0, 100))
    chart.draw([0, 4, 6, 10], [0, 40, np.nan, 100], PENS[0])
    picture = ElementTree.fromstring(chart.svg())
    ticks = {node.text: node.attrib for node in picture.iterfind("{*}text")}
    # A label of the y axis is set 4 points below its level.
    at = [
        f"{ticks[x]['x']} {float(ticks[y]['y']) - 4:.1f}" for x, y in (("4", "40"), ("10", "100"))
    ]
    assert picture.find("{*}svg/{*}path").get("d").endswith(f"L{at[0]}M{at[1]}")


def test_thinning_keeps_the_ends_and_a_big_late_step():
    time = np.append(np.linspace(0, 1, 5000), [8, 10])
    survival = np.append(np.linspace(1, 0.6, 5000), [0.3, 0.3])
    kept = spread(time, survival)
    assert len(kept) <= MAX_POINTS and {0, 5000, 5001} <= set(kept)


def test_a_rate_axis_names_the_service_that_its_ticks_count():
    axis = rates("Failures", "hours", 5e-5)
    assert axis.label == "Failures per 1,000,000 hours"
    assert [float(text) for text in axis.ticks.values()] == pytest.approx(
        [rate * 1e6 for rate in axis.ticks]
    )


@pytest.mark.parametrize("entry", [0, 80])
def test_weibull_lives_lie_on_the_probability_plots_line(lines, entry):
    # Quantiles of a Weibull of shape 2 and scale 100, given survival to `entry`.
    hazards = -np.log((np.arange(200) + 0.5) / 200)
    time = np.sqrt(entry**2 + 100**2 * hazards)
    list(life_plots.weibull_probability(life_results(make_component(time, [1] * 200, entry=entry))))
    for label in ("Failures", "Weibull fit"):
        log_age, height = lines[label]
        assert height == pytest.approx(np.log((np.exp(2 * log_age) - entry**2) / 100**2), abs=0.05)


def test_size_does_not_grow_with_the_lives():
    rng = np.random.default_rng(0)
    results = life_results(make_component(rng.weibull(2, 10_000), rng.random(10_000) < 0.8))
    charts = [*life_plots.survival(results), *life_plots.weibull_probability(results)]
    assert len(charts) == 2 and max(len(chart.svg()) for chart in charts) < 30_000


def test_only_what_means_something_is_drawn(fleet):
    drawn = dict(
        query(fleet, "SELECT component, list(DISTINCT name) FROM component_plots GROUP BY 1")
    )
    # It has no repair, failure mode or campaign.
    idle = {"mean_cumulative", "failure_modes", "removals"}
    assert set(drawn["a/b"]) == {plot.__name__ for plot in PLOTS} - idle
    assert drawn["Rare"] == ["survival"]
    assert "Sound" not in drawn


def test_each_plot_has_an_asset_in_dagster():
    assert [
        plot for plot in PLOTS if PLOTTED.get(plot.__name__, plot.__name__) not in STEP_OF_TABLE
    ] == []


def test_the_plots_come_after_every_other_step():
    def reached(step):
        return {step.name}.union(*map(reached, step.needs))

    assert STEPS[-1].name == "component_plots"
    assert reached(STEPS[-1]) == {step.name for step in STEPS}
