"""A component's stored result as Dagster's materializations: figures, plots and versions."""

import base64
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import dagster as dg

from partlife.assets.metadata import DATA_VERSION, INPUT_VERSION
from partlife.assets.mount import Mount
from partlife.pipeline.refresh.state import part_path
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.steps.step import Step
from partlife.pipeline.store.parts import DamagedPartError, Part
from partlife.pipeline.store.tables.report import COMPONENT_PLOTS

INPUTS = "component_inputs"

# The table that each plot shows. It goes on that table's asset, or else on `component_plots`.
PLOTTED = {
    "survival": "survival_curves",
    "repeat_lives": "group_curves",
    "weibull_probability": "parametric_fits",
    "hazard": "hazard_curves",
    "hazard_ratios": "cox_coefficients",
    "profiles": "covariate_profiles",
    "schoenfeld": "schoenfeld_residuals",
    "mean_cumulative": "repair_curves",
    "removals": "campaigns",
    "convergence": "survprd_trace",
    "sensitivity": "premature_sensitivity",
    "forecast": "spares_forecast",
    "cost": "replacement_costs",
}
STEP_OF_TABLE = {table.name: step for step in STEPS for table in step.tables}


def materializations(
    instance: dg.DagsterInstance,
    mount: Mount,
    key: str,
    name: str,
    fingerprint: str,
    steps: Sequence[Step] = STEPS,
) -> Iterator[dg.AssetMaterialization]:
    """Record each before taking the next, whose provenance points to it."""

    @cache
    def pointer(asset: str) -> str:
        fetch = instance.fetch_observations if asset == INPUTS else instance.fetch_materializations
        records = fetch(dg.AssetRecordsFilter(mount.key(asset), [key]), limit=1).records
        return str(records[0].storage_id) if records else "NULL"

    pictures, order = _pictures(mount, key, fingerprint), [step.name for step in STEPS]
    for step in steps:
        with Part(part_path(mount.project, key, fingerprint, step.name)) as part:
            header = part.header
        # The tags that Dagster gives an asset's own output, and by which it tells what is stale.
        tags = {DATA_VERSION: fingerprint, "dagster/code_version": header["code_version"]}
        needs = sorted((need.name for need in step.needs), key=order.index) or [INPUTS]
        for need in needs:
            parent = mount.key(need).to_user_string()
            tags[f"{INPUT_VERSION}/{parent}"] = fingerprint
            # Dagster looks for changes after the pointer, so in a whole run one query does for all.
            since = needs[-1] if len(steps) == len(STEPS) else need
            tags[f"dagster/input_event_pointer/{parent}"] = pointer(since)
        metadata = _figures(name, header) | pictures[step.name] | {"fingerprint": fingerprint}
        yield dg.AssetMaterialization(mount.key(step.name), None, metadata, key, tags)


def _figures(component: str, header: dict[str, Any]) -> dict[str, Any]:
    """Names and notes go in as plain text, never as Markdown."""
    metadata: dict[str, Any] = {"component": component}
    metadata |= {name: figure for name, figure in header["summary"].items() if figure is not None}
    if sentences := [note["message"] for note in header["notes"]]:
        metadata["notes"] = " ".join(sentences)
    return metadata


def _pictures(mount: Mount, key: str, fingerprint: str) -> dict[str, dict[str, Any]]:
    """By asset. Of several plots of a kind only the first, to keep the event log small."""
    last, rows = STEP_OF_TABLE[COMPONENT_PLOTS.name], []
    path = part_path(mount.project, key, fingerprint, last.name)
    # They are not drawn yet if an earlier step is materialized alone.
    with suppress(DamagedPartError), Part(path) as part:
        rows = part.table(COMPONENT_PLOTS.name).to_pylist()
    pictures: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in rows:
        if row["number"] == 1:
            plot, encoded = row["name"], base64.b64encode(row["svg"].encode()).decode()
            step = STEP_OF_TABLE.get(PLOTTED.get(plot, plot), last)
            picture = dg.MetadataValue.md(f"![{plot}](data:image/svg+xml;base64,{encoded})")
            pictures[step.name][f"plot: {plot.replace('_', ' ')}"] = picture
    return pictures
