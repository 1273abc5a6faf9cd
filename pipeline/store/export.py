"""Write the warehouse's tables as CSV, Parquet or one workbook."""

import re
import tempfile
from datetime import datetime
from math import isfinite
from pathlib import Path

import duckdb
import xlsxwriter

from partlife.pipeline.store.connect import identifier, literal

WORKBOOK = "partlife.xlsx"

# Excel's limits: rows under the header, and the first date that it numbers correctly.
SHEET_ROWS = 1_048_575
FIRST_EXCEL_DATE = datetime(1900, 3, 1)

# How a formula starts, also in full-width signs. A number or a bare dash with such a start is none.
FORMULA = "^[\t\r\n ]*[-=+@\uff0d\uff1d\uff0b\uff20]"
NO_FORMULA = r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?%?|[-+]+|[=@]"


def export_tables(
    warehouse: duckdb.DuckDBPyConnection, folder: Path, file_format: str, exact: bool = False
) -> list[str]:
    """Each file appears whole or not at all. The plots are pictures, and stay in the report.

    exact: leave text in CSV files as it is, although a spreadsheet would take it for a formula.
    """
    listed = warehouse.sql(
        "SELECT table_name FROM duckdb_tables() WHERE table_name != 'component_plots' "
        "ORDER BY table_name != 'components', table_name"
    )
    names = [name for (name,) in listed.fetchall()]
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".") as scratch:
        if file_format == "xlsx":
            _write_workbook(warehouse, names, Path(scratch, WORKBOOK))
        else:
            for name in names:
                table = warehouse.table(name)
                table = without_formulas(table) if file_format == "csv" and not exact else table
                write = table.write_csv if file_format == "csv" else table.write_parquet
                write(str(Path(scratch, f"{name}.{file_format}")))
        for path in Path(scratch).iterdir():
            path.replace(folder / path.name)
    return names


def without_formulas(table: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """With an apostrophe before each cell and header that would be a formula."""
    columns = []
    for name, kind in zip(table.columns, table.types, strict=True):
        cell = identifier(name)
        if str(kind) == "VARCHAR":
            cell = (
                f"CASE WHEN regexp_matches({cell}, {literal(FORMULA)}) "
                f"AND NOT regexp_full_match({cell}, {literal(NO_FORMULA)}) "
                f"THEN '''' || {cell} ELSE {cell} END"
            )
        is_formula = re.match(FORMULA, name) and not re.fullmatch(NO_FORMULA, name)
        header = f"'{name}" if is_formula else name
        columns.append(f"{cell} AS {identifier(header)}")
    return table.project(", ".join(columns))


def _write_workbook(warehouse: duckdb.DuckDBPyConnection, names: list[str], path: Path) -> None:
    options = {
        "constant_memory": True,
        "use_zip64": True,
        "default_date_format": "yyyy-mm-dd hh:mm",
    }
    with xlsxwriter.Workbook(path, options) as workbook:
        for name in names:
            cursor = warehouse.execute(f"SELECT * FROM {identifier(name)}")
            header = [column[0] for column in cursor.description]
            sheets = 0
            # A table too long for one sheet goes on in "name 2", and so on.
            while (rows := cursor.fetchmany(SHEET_ROWS)) or not sheets:
                sheets += 1
                sheet = workbook.add_worksheet(name if sheets == 1 else f"{name[:27]} {sheets}")
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, len(header) - 1, 17)
                for row, values in enumerate([header, *rows]):
                    for column, value in enumerate(values):
                        _write_cell(sheet, row, column, value)


def _write_cell(
    sheet: xlsxwriter.worksheet.Worksheet, row: int, column: int, value: object
) -> None:
    too_early = isinstance(value, datetime) and value < FIRST_EXCEL_DATE
    if too_early or (isinstance(value, float) and not isfinite(value)):
        value = str(value)
    if not isinstance(value, str):
        sheet.write(row, column, value)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would take this for its own markup and leave it unescaped.
        sheet.write_rich_string(row, column, value[0], value[1], value[2:])
    else:
        # Never `write`, which makes formulas and links of text that looks like them.
        sheet.write_string(row, column, value)
