"""Every plot of a component. Each function yields no chart where it would show nothing."""

from partlife.pipeline.report import decision_plots, life_plots, model_plots
from partlife.pipeline.report.chart import drawing
from partlife.pipeline.report.results import Results

PLOTS = (
    life_plots.survival,
    life_plots.hazard,
    life_plots.weibull_probability,
    life_plots.repeat_lives,
    model_plots.hazard_ratios,
    model_plots.profiles,
    model_plots.schoenfeld,
    model_plots.convergence,
    model_plots.sensitivity,
    decision_plots.forecast,
    decision_plots.cost,
)


def draw_component(results: Results) -> dict[str, list[str]]:
    """SVG documents, by the name of the function that drew them."""
    with drawing():
        return {plot.__name__: [chart.svg() for chart in plot(results)] for plot in PLOTS}
