"""What Dagster costs for each of very many components, beside a `materialize()` call for each."""

import shutil
import time
from pathlib import Path

import dagster as dg

from benchmarks.browser import open_chromium
from benchmarks.command import cost_of, fleet
from benchmarks.compare import Comparison, table
from partlife.assets.components import component_assets, inputs_asset
from partlife.assets.execute import QUIET
from partlife.assets.instance import open_instance
from partlife.assets.mount import Mount
from partlife.assets.resources import project_resource
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Result, part_path
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.store.parts import Part

SAMPLE = 10


def measure(components: int = 2_000) -> list[Comparison]:
    """Our side counts all the command's CPU time outside the statistics and plots, so also
    starting, reading the exports, storing results and publishing."""
    with fleet(rare=components - 12) as project:
        cost = cost_of("run", project.folder)
        keys = Result.keys(project)
        ours = (cost.cpu_seconds - _computing(project, keys)) / len(keys)
        opening = _opening(project.report)

        sample = keys[:: len(keys) // SAMPLE][:SAMPLE]
        _materialize(project, sample[:1])  # loads the libraries
        started = time.process_time()
        _materialize(project, sample)
        theirs = (time.process_time() - started - _computing(project, sample)) / len(sample)
    work = f"overhead for each of {len(keys):,} components"
    return [
        Comparison(work, "one `materialize()` call", ours, theirs, 0.3, at_most=True),
        Comparison("their whole build", "its CPU time", cost.seconds, cost.cpu_seconds, None),
        *opening,
    ]


def _opening(page: Path) -> list[Comparison]:
    """From asking for the page until it is loaded and laid out, as the browser times it."""
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not binary or not driver:
        print("Chromium and its driver are not installed, so the report is left out.")
        return []
    with open_chromium(binary, driver) as browser:
        browser.get(page.as_uri())
        seconds = (
            browser.execute_script("document.body.offsetHeight; return performance.now()") / 1e3
        )
    work = f"opening their report's first page, {page.stat().st_size / 1e6:.1f} MB"
    return [Comparison(work, "the limit", seconds, 2, 1, at_most=True)]


def _materialize(project: Project, keys: list[str]) -> None:
    mount = Mount(project)
    assets = (inputs_asset(mount), component_assets(mount))
    resources = {mount.resource_key: project_resource(mount)}
    with open_instance(project) as instance:
        for key in keys:
            dg.materialize(assets, QUIET, instance, resources, partition_key=key)


def _computing(project: Project, keys: list[str]) -> float:
    results, seconds = Result.all(project), 0.0
    for key in keys:
        for step in STEPS:
            with Part(part_path(project, key, results[key].fingerprint, step.name)) as part:
                seconds += part.header["summary"]["cpu_seconds"]
    return seconds


def main() -> None:
    print(table(measure()))


if __name__ == "__main__":
    main()
