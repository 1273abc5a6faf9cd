"""The table of plots."""

from partlife.pipeline.store.schema import COMPONENT, Column, Table

COMPONENT_PLOTS = Table(
    "component_plots",
    "The plots on each component's page of the report. One that would show nothing is left out.",
    (
        COMPONENT,
        Column("name", "text", "The kind of plot, such as `survival`, `hazard` or `cost`."),
        Column("number", "integer", "From 1, among plots of one kind, such as one for each term."),
        Column("svg", "text", "The picture, as an SVG document."),
    ),
)
