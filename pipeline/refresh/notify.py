"""Tell the configured webhook that a refresh failed."""

import json
import logging
import os
import urllib.request
from collections.abc import Mapping
from http.client import HTTPException

from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Request

TIMEOUT_SECONDS = 10


def notify(project: Project, problem: str, components: Mapping[str, str] | None = None) -> None:
    """A webhook that cannot be reached is logged, and never fails the refresh."""
    url = os.environ.get("PARTLIFE_WEBHOOK") or project.operations().webhook
    if not url:
        return
    message = {
        "project": project.folder.name,
        "text": f"partlife, {project.folder.name}: {problem}",
        "failed_components": dict(components or {}),
    }
    try:
        request = urllib.request.Request(
            url, json.dumps(message).encode(), {"Content-Type": "application/json"}
        )
        urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS).close()
    except (OSError, ValueError, HTTPException) as error:
        logging.getLogger("partlife").warning("The webhook could not be called: %s", error)


def report_failures(project: Project) -> dict[str, str]:
    """Tell of each component whose attempts have failed, once. Call it when nothing is running."""
    failures = {}
    with project.lock():
        for key, request in Request.all(project).items():
            if request.failure and not request.reported:
                failures[request.component] = request.failure
                request.reported = True
                request.save(project, key)
    if failures:
        notify(project, f"could not refresh {', '.join(failures)}.", failures)
    return failures
