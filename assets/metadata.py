"""What the UI shows about an asset and about each materialization."""

import base64
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import dagster as dg

from partlife.pipeline.steps.step import Figure, Note
from partlife.pipeline.store.schema import Table

# Dagster reads an asset's return annotation, and recognises only the bare class.
if TYPE_CHECKING:
    Materialized = dg.MaterializeResult[None]
else:
    Materialized = dg.MaterializeResult


def schema_metadata(tables: tuple[Table, ...]) -> dict[str, Any]:
    main, *others = tables
    columns = [dg.TableColumn(each.name, each.kind, each.description) for each in main.columns]
    metadata: dict[str, Any] = {"dagster/column_schema": dg.TableSchema(columns)}
    if others:
        lines = [f"- `{table.name}`: {table.description}" for table in others]
        metadata["other_tables"] = dg.MetadataValue.md("\n".join(lines))
    return metadata


def result_metadata(
    component: str,
    summary: Mapping[str, Figure],
    notes: Iterable[Note],
    pictures: Mapping[str, str],
) -> dict[str, Any]:
    """Names and notes go in as plain text, never as Markdown."""
    metadata: dict[str, Any] = {"component": component}
    metadata |= {name: figure for name, figure in summary.items() if figure is not None}
    if sentences := [note.message for note in notes]:
        metadata["notes"] = " ".join(sentences)
    for title, svg in pictures.items():
        encoded = base64.b64encode(svg.encode()).decode()
        metadata[title] = dg.MetadataValue.md(f"![{title}](data:image/svg+xml;base64,{encoded})")
    return metadata
