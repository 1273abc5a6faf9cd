"""Refuse a project that would not fit, before any life is built."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import distinct
from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.intake.rows import Intake
from partlife.pipeline.settings.project import Settings

# Measured at the peak of building and storing lives.
BYTES_PER_LIFE = 450
# So many lives, nearly all without an event, come from a wrong mapping.
MOSTLY_EMPTY = 10_000_000
FREE_TEXT = (
    "If `component` is mapped to free text, map that column as `text` instead, and list each "
    "component's `words`; `partlife init` proposes them."
)


def check_components(names: list[str], events: pa.Table, intake: Intake) -> None:
    limit = intake.settings.limits.components
    if len(names) > limit:
        raise InputError(
            f"The records name {len(names):,} components, more than `components` = {limit} in "
            f"[limits]. {FREE_TEXT} Otherwise raise the limit."
        )
    if len(names) > 100:
        codes, values = distinct(events["component"].drop_null())
        once = values.filter(np.bincount(codes, minlength=len(values)) == 1).to_pylist()
        if sum(len(name.split()) > 2 for name in once) > len(names) / 2:
            intake.ledger.warn(
                "many_components",
                f"Of {len(names):,} components, {len(once):,} occur only once, such as "
                f"{listed(sorted(once), 2)}. {FREE_TEXT}",
            )


def check_lives(lives: int, events: int, settings: Settings) -> None:
    """A limit that the user has set is the only one."""
    limits, stated = settings.limits, "lives" in settings.limits.model_fields_set
    if lives > limits.lives:
        fault = f"over {limits.lives:,}, the limit `lives` in [limits]"
    elif not stated and lives * BYTES_PER_LIFE > _memory():
        fault = f"which need about {lives * BYTES_PER_LIFE / 1e9:.0f} GB, more than there is"
    elif not stated and lives > max(MOSTLY_EMPTY, 20 * events):
        fault = f"from only {events:,} events"
    else:
        return
    raise InputError(
        f"The machines, components and positions make {lives:,} lives, {fault}. {FREE_TEXT} "
        "Otherwise check the mapping of `position`, say with `fitted_to` which machines carry "
        "what, or set a higher `lives` in [limits]."
    )


def _memory() -> float:
    """In bytes: the machine's, or its container's if that is less."""
    sizes = [np.inf]
    with suppress(AttributeError, ValueError, OSError):  # Windows has no `sysconf`
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(sizes)
