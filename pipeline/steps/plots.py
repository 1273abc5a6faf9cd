"""The last step: a component's plots, kept so that publishing does not draw them again."""

import pandas as pd

from partlife.pipeline.report.plots import draw_component
from partlife.pipeline.report.results import Results
from partlife.pipeline.steps.step import Component, Step, StepResult, Tables
from partlife.pipeline.store.tables.report import COMPONENT_PLOTS


def _component_plots(component: Component, tables: Tables) -> StepResult:
    plots = draw_component(Results(component.name, component.settings.time_scale, tables))
    rows = [
        {"name": name, "number": number, "svg": svg}
        for name, documents in plots.items()
        for number, svg in enumerate(documents, 1)
    ]
    return StepResult({COMPONENT_PLOTS.name: pd.DataFrame(rows)}, {"plots": len(rows)})


def plots_step(needs: tuple[Step, ...]) -> Step:
    return Step(
        "component_plots",
        "report",
        "The plots on the component's page of the report.",
        _component_plots,
        (COMPONENT_PLOTS,),
        needs,
    )
