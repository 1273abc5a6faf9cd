"""What the UI shows about an asset."""

from typing import TYPE_CHECKING, Any

import dagster as dg

from partlife.pipeline.store.schema import Table

# Dagster reads an asset's return annotation, and recognises only the bare class.
if TYPE_CHECKING:
    Materialized = dg.MaterializeResult[None]
else:
    Materialized = dg.MaterializeResult

COLUMNS, ROW_COUNT = "dagster/column_schema", "dagster/row_count"
DATA_VERSION, INPUT_VERSION = "dagster/data_version", "dagster/input_data_version"


def columns_of(table: Table) -> list[dg.TableColumn]:
    return [dg.TableColumn(each.name, each.kind, each.description) for each in table.columns]


def schema_metadata(tables: tuple[Table, ...]) -> dict[str, Any]:
    main, *others = tables
    metadata: dict[str, Any] = {COLUMNS: dg.TableSchema(columns_of(main))}
    if others:
        lines = [f"- `{table.name}`: {table.description}" for table in others]
        metadata["other_tables"] = dg.MetadataValue.md("\n".join(lines))
    return metadata
