"""A whole refresh without the daemon: the sensors' runs, in their order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

import dagster as dg

from partlife.assets.execute import definitions_for, execute, release_memory
from partlife.assets.history import close_dead_runs
from partlife.assets.instance import open_instance, prepare_home
from partlife.assets.jobs import publish_request, read_request
from partlife.assets.mount import COMPONENT, PUBLISH, Mount
from partlife.assets.workers import Workers
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.kept import read_ahead
from partlife.pipeline.refresh.notify import report_failures, without_alert
from partlife.pipeline.refresh.planner import hand_out, request_refresh
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.snapshot import Manifest, Snapshot
from partlife.pipeline.refresh.state import Request
from partlife.pipeline.report.site import compile_templates
from partlife.pipeline.settings.project import name_key

# What is being done, how much of it is done, and out of how much if that is known.
Progress = Callable[[str, int, int | None], None]


@dataclass(frozen=True)
class Outcome:
    refreshed: int
    failures: dict[str, str]


@contextmanager
def prepared(project: Project) -> Iterator[dg.DagsterInstance]:
    """The project's instance. Workers that are forked after this find all of Dagster loaded."""
    prepare_home(project)
    definitions_for(Mount(project)).resolve_job_def(COMPONENT)
    with open_instance(project) as instance:
        yield instance


def refresh(
    project: Project,
    instance: dg.DagsterInstance,
    workers: Workers,
    progress: Progress,
    *,
    components: Sequence[str],
    force: bool,
) -> Outcome:
    """The caller holds the command's lock. No `components` means all of them."""
    progress("Reading the exports", 0, None)
    mount = Mount(project)
    close_dead_runs(instance, mount)
    execute(project, instance, read_request(mount, catch_up=True))
    release_memory()

    with Snapshot(project) as snapshot:
        manifest = snapshot.manifest
    chosen = {_key_of(name, manifest) for name in components} or set(manifest.components)
    if force:
        for key in chosen:
            request_refresh(project, manifest, key)

    def waiting() -> int:
        return len(chosen.intersection(Request.keys(project)))

    def meanwhile() -> None:
        progress("Fitting components", total - waiting(), total)
        # Publishing would wait for these. After the first time they cost nothing.
        compile_templates()
        definitions_for(mount).resolve_job_def(PUBLISH).get_job_snapshot_id()
        if total < len(manifest.components):
            read_ahead(project)

    total = waiting()
    # More runs than workers, so that none waits long for the slowest.
    while batches := hand_out(project, 3 * workers.most, chosen):
        workers.run(batches, meanwhile)

    # Publishing needs their memory.
    workers.stop()
    progress("Publishing", 0, None)
    failures = report_failures(project)
    execute(project, instance, publish_request(mount))
    return Outcome(total - waiting(), failures)


def _key_of(name: str, manifest: Manifest) -> str:
    names = {wanted.name: key for key, wanted in manifest.components.items()}
    for known, key in names.items():
        if name_key(name) == name_key(known) or name == key:
            return key
    nearest = get_close_matches(name, names, n=3, cutoff=0)
    problem = f"There is no component {name!r}. The nearest are: {', '.join(nearest)}."
    raise without_alert(InputError(problem))
