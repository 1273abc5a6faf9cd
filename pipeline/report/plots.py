"""Every plot of a component. Each function yields no chart where it would show nothing."""

from partlife.pipeline.report.curves import plots as curves
from partlife.pipeline.report.decisions import plots as decisions
from partlife.pipeline.report.models import plots as models
from partlife.pipeline.report.premature import plots as premature
from partlife.pipeline.report.repairs import plots as repairs
from partlife.pipeline.report.results import Results

PLOTS = (*curves.PLOTS, *repairs.PLOTS, *models.PLOTS, *premature.PLOTS, *decisions.PLOTS)


def draw_component(results: Results) -> dict[str, list[str]]:
    """SVG documents, by the name of the function that drew them."""
    return {plot.__name__: [chart.svg() for chart in plot(results)] for plot in PLOTS}
