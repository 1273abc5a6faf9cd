"""One factory builds the definitions for the UI, the command and the tests."""

import warnings

import dagster as dg

from partlife.assets.automation import carry_out_sensor, inbox_sensor, nightly_schedule
from partlife.assets.components import COMPONENT_ASSETS
from partlife.assets.fleet import lifetimes, records
from partlife.assets.jobs import PUBLISH, READ_EXPORTS, REFRESH_COMPONENT, refresh_batch
from partlife.assets.mount import Mount
from partlife.assets.output import report, warehouse
from partlife.assets.resources import project_resource
from partlife.pipeline.refresh.project import Project


def build_definitions(project: Project) -> dg.Definitions:
    # Dagster warns of its own use of this argument when it resolves a sensor's jobs.
    warnings.filterwarnings("ignore", "Parameter `owners`", dg.BetaWarning)
    return dg.Definitions(
        assets=[records, lifetimes, *COMPONENT_ASSETS, warehouse, report],
        jobs=[READ_EXPORTS, REFRESH_COMPONENT, refresh_batch, PUBLISH],
        sensors=[inbox_sensor(project), carry_out_sensor(project)],
        schedules=[nightly_schedule(project)],
        resources={"project": project_resource(Mount(project))},
        # Steps take less time than a process takes to start. Components run in parallel instead.
        executor=dg.in_process_executor,
    )
