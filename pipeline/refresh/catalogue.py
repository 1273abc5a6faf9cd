"""Every table of the warehouse, as published."""

from dataclasses import replace

from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.store.tables.components import COMPONENTS, NOTES, PROVENANCE, WAREHOUSE_INFO
from partlife.pipeline.store.tables.fleet import (
    DATA_WARNINGS,
    EVENT_LOG,
    LIFETIMES,
    RECORDS,
    SOURCE,
)
from partlife.pipeline.store.tables.history import CHANGES, HISTORY
from partlife.pipeline.store.tables.premature import PREMATURE_REPLACEMENTS
from partlife.pipeline.store.tables.repairs import MACHINE_SUMMARY

# Source rows are joined on when publishing, so that moving a row in its file refits nothing.
SOURCED = replace(PREMATURE_REPLACEMENTS, columns=(*PREMATURE_REPLACEMENTS.columns, *SOURCE))

TABLES = (
    COMPONENTS,
    RECORDS,
    DATA_WARNINGS,
    EVENT_LOG,
    LIFETIMES,
    *(SOURCED if table.name == SOURCED.name else table for step in STEPS for table in step.tables),
    MACHINE_SUMMARY,
    HISTORY,
    CHANGES,
    NOTES,
    PROVENANCE,
    WAREHOUSE_INFO,
)
