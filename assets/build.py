"""One factory builds the definitions for a team's deployment, the UI, the command and the tests."""

import re
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import dagster as dg

from partlife.assets.automation import carry_out_sensor, inbox_sensor, nightly_schedule
from partlife.assets.backfill import backfill_assets
from partlife.assets.components import component_assets, inputs_asset
from partlife.assets.copies import copies_asset
from partlife.assets.exports import export_assets
from partlife.assets.fleet import Dependency, lifetimes_asset, records_asset
from partlife.assets.jobs import build_jobs
from partlife.assets.mount import Mount
from partlife.assets.output import report_asset, table_assets, warehouse_asset
from partlife.assets.resources import project_resource
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.settings.load import PROJECT_FILE


def dagster_definitions(
    folder: str | PathLike[str],
    *,
    key_prefix: str | Sequence[str] | None = None,
    deps: Sequence[Dependency] = (),
) -> dg.Definitions:
    """The assets, jobs, sensors and schedule of the project in `folder`, for `Definitions.merge`.

    `key_prefix`, such as `"north"` or `["plants", "north"]`, goes before every asset key, group,
    job, sensor and schedule, and gives the project a partition set of its own. A second project
    needs one. `deps` are your assets that write the exports: they come before `records`, and the
    exports are read after each of their materializations.
    """
    project = Project(Path(folder).expanduser().resolve())
    if not ((project.folder / PROJECT_FILE).is_file() or project.state.is_dir()):
        # Which raises with the remedy. A project that has gone wrong is for the sensor to alert on.
        project.settings()
    prefix = tuple(key_prefix.split("/") if isinstance(key_prefix, str) else key_prefix or ())
    if not all(re.fullmatch(r"\w+", part, re.ASCII) for part in prefix):
        raise InputError(f"key_prefix {key_prefix!r} may hold only letters, digits and `_`.")
    return build_definitions(Mount(project, prefix), [deps] if isinstance(deps, str) else deps)


def build_definitions(mount: Mount, deps: Sequence[Dependency] = ()) -> dg.Definitions:
    # Dagster warns of its own use of this argument when it resolves a sensor's jobs.
    warnings.filterwarnings("ignore", "Parameter `owners`", dg.BetaWarning)
    exports, jobs = export_assets(mount), build_jobs(mount)
    records = records_asset(mount, [*exports, *deps])
    upstream = set(records.dependency_keys) - {export.key for export in exports}
    return dg.Definitions(
        assets=[
            *exports,
            records,
            lifetimes_asset(mount),
            inputs_asset(mount),
            component_assets(mount),
            warehouse_asset(mount),
            table_assets(mount),
            report_asset(mount),
            copies_asset(mount),
            *backfill_assets(mount, exports),
        ],
        jobs=list(jobs.values()),
        sensors=[inbox_sensor(mount, jobs, upstream), carry_out_sensor(mount, jobs)],
        schedules=[nightly_schedule(mount, jobs)],
        resources={mount.resource_key: project_resource(mount)},
    )
