"""Write the report: static pages, made from the warehouse alone."""

import re
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from partlife.pipeline.report import cells, findings, wording
from partlife.pipeline.report.attention import Attention
from partlife.pipeline.report.contents import read_curves, read_fleet, read_pages
from partlife.pipeline.report.curves.findings import STATUS_MARKS, curve_marks
from partlife.pipeline.report.curves.plots import risk_groups
from partlife.pipeline.report.decisions.findings import marks_of
from partlife.pipeline.report.earlier import Earlier
from partlife.pipeline.report.history.findings import faster, moved
from partlife.pipeline.report.history.plots import forecasts, trends
from partlife.pipeline.report.machines import write_machines
from partlife.pipeline.report.page import COMPONENT_ROWS
from partlife.pipeline.report.premature.inspections import write_inspection_list
from partlife.pipeline.report.repairs.findings import only_mended
from partlife.pipeline.report.repairs.ranking import Ranking

FILTERS = (
    wording.capital,
    wording.counted,
    wording.day,
    wording.demand,
    wording.exact,
    wording.fixed,
    wording.number,
    wording.p_value,
    wording.percent,
    wording.ratio,
    wording.ratio_with_limits,
    wording.term,
    wording.words,
)


def write_report(
    warehouse: duckdb.DuckDBPyConnection, folder: Path, earlier: Earlier | None = None
) -> dict[str, str]:
    """`folder` must not exist yet. Returns the stamps that make it the next one's `earlier`."""
    pages, fleet = read_pages(warehouse), read_fleet(warehouse)
    (info,) = fleet["info"]
    about = {"info": info, "unit": info["time_scale"]}
    shared = about | {"fleet": fleet}
    templates, attention = _templates(), Attention.of(pages)

    (folder / "components").mkdir(parents=True)
    for name in ("report.css", "report.js", "machines.js"):
        (folder / name).write_bytes((files(__package__) / "templates" / name).read_bytes())
    # DuckDB writes the machines' data on another core while Python renders the pages.
    with warehouse.cursor() as apart, ThreadPoolExecutor(1) as beside:
        most_events = beside.submit(write_machines, apart, folder / "machines", attention.horizon)
        index = templates.get_template("index.html").render(
            shared,
            pages=pages,
            attention=attention,
            ranking=Ranking.of(pages),
            group_plots=_group_plots(warehouse, info["time_scale"]),
        )
        (folder / "index.html").write_text(index, encoding="utf-8")
        write_inspection_list(warehouse, folder)
        # No more than a component's page shows, so that other changes in the fleet leave it be.
        problems = sum(row["severity"] == "warning" for row in fleet["warnings"])
        around = about | {"problems": problems}
        template, earlier = templates.get_template("component.html"), earlier or Earlier(folder)
        stamps = {page.path: earlier.write(folder, template, page, around) for page in pages}
    machines = templates.get_template("machines.html").render(
        shared, horizon=attention.horizon, most_events=most_events.result()
    )
    (folder / "machines.html").write_text(machines, encoding="utf-8")
    return stamps


def compile_templates() -> None:
    """For a caller with time to spare before it writes a report."""
    for name in _templates().list_templates(["html"]):
        _templates().get_template(name)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("partlife.pipeline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        optimized=False,  # it takes longer than it saves
    )
    templates.filters |= {each.__name__: each for each in FILTERS} | {"prose": _prose}
    templates.globals |= {
        "MARKS": wording.MARKS,
        "STATUS_MARKS": STATUS_MARKS,
        "MISSING": wording.MISSING,
        "COMPONENT_ROWS": COMPONENT_ROWS,
        "cells": cells,
        "actions": findings.actions,
        "curve_marks": curve_marks,
        "evidence": findings.evidence,
        "marks_of": marks_of,
        "only_mended": only_mended,
    }
    templates.globals |= {each.__name__: each for each in (faster, moved, forecasts, trends)}
    return templates


def _prose(message: str | None) -> Markup:
    """Messages quote settings and columns in backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(message or ""))))


def _group_plots(warehouse: duckdb.DuckDBPyConnection, unit: str) -> list[str]:
    return [chart.svg() for chart in risk_groups(read_curves(warehouse), unit)]
