"""The one planner behind the command, the sensors and the schedule.

It compares each component's wanted fingerprint with its stored one and leaves a `Request` for
each that needs work. Whoever runs components takes them from `hand_out`.
"""

import math
from collections.abc import Collection
from enum import Enum
from itertools import chain

from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.signatures import files_signature
from partlife.pipeline.refresh.snapshot import Manifest
from partlife.pipeline.refresh.state import Request, Result, part_path
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.store.parts import DamagedPartError, Part

# A crash loses the attempt of at most this many components.
LARGEST_BATCH = 50
# More at once would overrun a sensor's tick, and crowd other people's runs out of the queue.
MOST_RUNS = 40


class Scope(Enum):
    CHANGED = "Components whose own records or settings changed."
    STALE = "Also those behind `as_of`, and those whose retries are spent."


def plan(project: Project, manifest: Manifest, scope: Scope, suspicious: bool = False) -> None:
    """suspicious: check the bytes of every part, and not only of those that were touched."""
    with project.lock():
        for entry in (Request, Result):
            for key in set(entry.keys(project)) - set(manifest.components):
                entry.remove(project, key)
        for key, wanted in manifest.components.items():
            result, request = _intact_result(project, key, suspicious), Request.load(project, key)
            if result and result.fingerprint == wanted.fingerprint:
                Request.remove(project, key)
                continue
            if scope is Scope.CHANGED:
                if request and request.fingerprint == wanted.fingerprint:
                    continue
                unchanged = result and result.records_fingerprint == wanted.records_fingerprint
                if unchanged and not request:
                    continue
            request_refresh(project, manifest, key)


def request_refresh(project: Project, manifest: Manifest, key: str) -> None:
    wanted = manifest.components[key]
    Request(component=wanted.name, fingerprint=wanted.fingerprint).save(project, key)


def due(project: Project) -> dict[str, Request]:
    """The requests that have an attempt left."""
    retries = project.operations().retries
    return {key: entry for key, entry in Request.all(project).items() if entry.attempts <= retries}


def hand_out(project: Project, runs: int, only: Collection[str] | None = None) -> list[list[str]]:
    """Group due requests into about `runs` runs, and count an attempt for each. Those that do not
    fit into `MOST_RUNS` stay due.

    After a run has died its components go alone, so that the culprit takes no other with it twice.
    """
    with project.lock():
        requests = {key: each for key, each in due(project).items() if only is None or key in only}
        alone = [key for key, each in requests.items() if each.attempts and not each.error]
        most = max(runs, MOST_RUNS)
        sharing = sorted(requests.keys() - set(alone))[: most * LARGEST_BATCH]
        count = min(len(sharing), max(runs, math.ceil(len(sharing) / LARGEST_BATCH)))
        batches = [sharing[start::count] for start in range(count)]
        batches += [[key] for key in alone[: most - count]]
        for key in chain.from_iterable(batches):
            request = requests[key]
            request.attempts, request.error = request.attempts + 1, None
            request.save(project, key)
    return batches


def parts_signature(project: Project, key: str, fingerprint: str) -> str:
    return files_signature(part_path(project, key, fingerprint, step.name) for step in STEPS)


def _intact_result(project: Project, key: str, suspicious: bool) -> Result | None:
    result = Result.load(project, key)
    if result is None:
        return None
    if not suspicious and result.parts == parts_signature(project, key, result.fingerprint):
        return result
    try:
        for step in STEPS:
            with Part(part_path(project, key, result.fingerprint, step.name)) as part:
                part.verify()
    except DamagedPartError:
        Result.remove(project, key)
        return None
    return result
