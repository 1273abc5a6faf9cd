"""The history of earlier dates, as assets with a partition for each month or week."""

import warnings
from contextlib import suppress
from datetime import date, datetime

import dagster as dg

from partlife.assets.mount import BACKFILLS, Mount
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.replay import Replay
from partlife.pipeline.refresh.signatures import code_version

# Where `log_start` does not say. Every process must agree on it without reading the records.
EARLIEST = datetime(2000, 1, 1)
# A run reads the sources once, and its dates share their back-tests.
DATES_IN_A_RUN = 6
# The first of each month, and each Monday.
_SCHEDULES = dict(zip(BACKFILLS, ("0 0 1 * *", "0 0 * * 1"), strict=True))


def backfill_assets(mount: Mount, exports: list[dg.AssetSpec]) -> list[dg.AssetsDefinition]:
    start = EARLIEST
    with suppress(InputError):
        start = mount.project.settings().log_start or EARLIEST
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Parameter `backfill_policy`", dg.BetaWarning)
        return [_backfill_asset(mount, name, start, exports) for name in BACKFILLS]


def _backfill_asset(
    mount: Mount, name: str, start: datetime, exports: list[dg.AssetSpec]
) -> dg.AssetsDefinition:
    @dg.asset(
        key=mount.key(name),
        group_name=mount.group("history"),
        description="Fills the history with what would have been said on each partition's date. "
        "It never replaces what was published. A publish follows the backfill.",
        deps=exports,
        partitions_def=dg.TimeWindowPartitionsDefinition(
            start=f"{start:%Y-%m-%d}", fmt="%Y-%m-%d", cron_schedule=_SCHEDULES[name], end_offset=1
        ),
        backfill_policy=dg.BackfillPolicy.multi_run(DATES_IN_A_RUN),
        code_version=code_version(),
        required_resource_keys={mount.resource_key},
    )
    def replayed(context: dg.AssetExecutionContext) -> None:
        replay, failures = Replay(mount.project), []
        asked = [date.fromisoformat(key) for key in context.partition_keys]
        days = replay.covered(asked)
        if len(days) < len(asked):
            context.log.warning(
                "Only the dates from %s to %s are within the records.", *replay.span
            )
        for filled in map(replay.fill, days):
            context.log.info("%s: %s", filled.day, filled.status)
            failures += [f"{filled.day}: {why}" for why in filled.failures]
        if failures:
            raise dg.Failure("\n".join(failures))

    return replayed
