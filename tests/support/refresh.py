"""The stages of a refresh, driven without Dagster."""

from partlife.pipeline.refresh.component import ComponentWork
from partlife.pipeline.refresh.fleet import refresh_lifetimes, refresh_records
from partlife.pipeline.refresh.planner import Scope
from partlife.pipeline.refresh.publish import publish_warehouse
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.refresh.state import Request
from partlife.pipeline.steps.all import STEPS


def read(project, scope=Scope.CHANGED):
    """The keys that the planner asks for."""
    project.prepare_state()
    refresh_records(project)
    refresh_lifetimes(project, scope)
    return Request.keys(project)


def work(project, snapshot, key, steps=STEPS):
    component = ComponentWork(project, snapshot, key, "run")
    for step in steps:
        component.run(step)
        component.settle(after=step)


def refresh(project, scope=Scope.CHANGED):
    keys = read(project, scope)
    with Snapshot(project) as snapshot:
        for key in keys:
            work(project, snapshot, key)
    publish_warehouse(project)
    return keys
