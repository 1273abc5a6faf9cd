"""The project, as a run holds it."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg
from threadpoolctl import threadpool_limits

from partlife.assets.event_log import recording_quickly
from partlife.assets.mount import PROJECT_TAG, Mount
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.running import running


def project_resource(mount: Mount) -> dg.ResourceDefinition:
    project = mount.project

    @dg.resource(description=f"The partlife project in {project.folder}.")
    @contextmanager
    def held(context: dg.InitResourceContext) -> Iterator[Project]:
        project.prepare_state()
        instance, run = context.instance, context.run
        assert instance and run, "the project is only ever held by a run"
        # Assets picked in the UI run in a job that is not ours, and so come without the tag.
        if PROJECT_TAG not in run.tags and mount.owns(list(run.asset_selection or ())):
            instance.add_run_tags(run.run_id, mount.tags)
        with (
            running(project, run.run_id),
            # One thread a run: cores are shared between runs, and sums keep one order.
            threadpool_limits(1),
            recording_quickly(instance, project, run.run_id),
        ):
            yield project

    return held
