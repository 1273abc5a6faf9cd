"""However a table is saved, it gives the clean file's lives, or a message that names the cause."""

import csv
import io
import json
from datetime import datetime

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from partlife.pipeline.errors import InputError
from tests.support.records import EVENTS, LENIENT, read
from tests.support.saving import as_text, saved, xlsx

TOML = 'lives = "all"\n' + EVENTS + 'covariates = ["load"]\n'
HEADER = ["machine_id", "component", "date", "load"]
ROWS = [
    [7, "Pump, main", datetime(2021, 3, 25, 14, 30), 1.234],
    [7, "Pump, main", datetime(2021, 6, 1), 0.5],
    [8, "NA", datetime(2022, 1, 2, 0, 0, 1), 12.0],
]
TABLE = [HEADER, *ROWS]


def xls():
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Log"), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for r, row in enumerate([HEADER, *ROWS]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *([dated] if isinstance(cell, datetime) else []))
    return saved(book.save)


def parquet():
    table = pa.table(list(map(list, zip(*ROWS, strict=True))), HEADER)
    table = table.set_column(2, "date", table["date"].cast(pa.timestamp("ns", "Asia/Tokyo")))
    return saved(lambda file: pq.write_table(table.append_column("tags", [[[1], [], None]]), file))


CLEAN = as_text(TABLE)
SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": as_text(TABLE, delimiter="\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "semicolons": as_text(TABLE, delimiter=";").replace(".", ","),
    "pipes": as_text(TABLE, delimiter="|"),
    "sep line": "sep=^\n" + as_text(TABLE, delimiter="^"),
    "crlf": as_text(TABLE, lineterminator="\r\n").encode(),
    "cr": as_text(TABLE, lineterminator="\r").encode(),
    "no last line end": CLEAN.rstrip(),
    "all quoted": as_text(TABLE, quoting=csv.QUOTE_ALL),
    "spaces after commas": CLEAN.replace(',"', ', "'),
    "titles": "Report; all sites\nDate,2022-02-02\n\n" + CLEAN,
    "empty rows and columns": as_text([["", *row, ""] for row in (HEADER, [""] * 4, *ROWS)]),
    "totals": CLEAN + "\nTotal,,,13.734\n",
    "row count": CLEAN + "(3 rows affected)",
    "pasted together": as_text([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "other headers": as_text([["Machine ID", " COMPONENT ", "Date", "Load"], *ROWS]),
    "xlsx": xlsx(Notes=[["Read me"]], Log=[["Title"], [], HEADER, *ROWS]),
    "xls": xls(),
    "parquet": parquet(),
    "json lines": "\n".join(
        json.dumps(dict(zip(HEADER, r, strict=True)), default=str) for r in ROWS
    ),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    reading = read(tmp_path_factory.mktemp("clean"), TOML, events=CLEAN)
    assert reading.lives("load", component="Pump, main", machine_id="7") == [None, 1.234, 0.5]
    assert set(reading.lives("component")) == {"NA", "Pump, main"}
    return reading.content


@pytest.mark.parametrize("way", SAVED_AS)
def test_gives_the_lives_of_the_clean_file(tmp_path, clean, way):
    reading = read(tmp_path, TOML, events=SAVED_AS[way])
    assert reading.content == clean
    assert set(reading.ledger()) <= {"used", "skipped"}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Kühlerlüfter", "Válvula de presión"]),
        ("cp1252", ["Señal", "Chaîne à maillons"]),
        ("cp1250", ["Łożysko główne", "Sprzęgło", "Zawór ciśnienia"]),
        ("cp1251", ["Насос"]),
        ("cp1251", ["Гидронасос НШ-32", "Подшипник", "клапан"]),
        ("koi8_r", ["Насос", "Подшипник"]),
        ("cp866", ["Насос", "Подшипник"]),
        ("cp932", ["油圧ポンプ", "軸受"]),
        ("cp949", ["유압 펌프", "베어링"]),
        ("gbk", ["液压泵", "轴承"]),
    ],
)
def test_legacy_code_pages_are_detected_and_said(tmp_path, encoding, names):
    text = as_text([HEADER, *([1, name, "2021-01-01", 1] for name in names)])
    reading = read(tmp_path, TOML, events=text.encode(encoding))
    assert set(reading.lives("component")) == set(names)
    assert encoding in reading.said["code_page"]


def test_a_stated_code_page_is_used(tmp_path):
    text = as_text([HEADER, [1, "Ţeavă", "2021-01-01", 1]]).encode("iso8859_2")
    reading = read(tmp_path, TOML + 'encoding = "iso8859_2"', events=text)
    assert set(reading.lives("component")) == {"Ţeavă"}


def test_rows_are_numbered_as_an_editor_does(tmp_path):
    text = """
        Title

        machine_id,component,date,remark
        1,Pump,2021-01-01,"two
        lines"

        2,Pump,2021-01-02,a,b
        3,Pump,2021-01-03,"6" valve
        4,Pump,2021-01-04
        Page 1 of 1
        5,Pump,2021-01-0"""
    reading = read(tmp_path, EVENTS + LENIENT, events=text)
    assert reading.ledger("source_row", "status") == [
        (4, "used"),
        (7, "rejected"),
        (8, "used"),
        (9, "used"),
        (10, "rejected"),
        (11, "rejected"),
    ]
    assert "row 9" in reading.said["short_rows"]


def test_sheet_rows_and_json_lines_keep_their_numbers(tmp_path):
    line = '{"machine_id": "007", "component": "Pump", "date": "2021-01-01"}\n'
    reading = read(tmp_path, EVENTS, events=SAVED_AS["xlsx"], events2=f"{line}\n{{cut\n{line}")
    assert reading.ledger("source_row") == [4, 5, 6, 1, 3, 4]
    assert reading.ledger(file="events2") == ["used", "rejected", "merged"]


def test_sheets_are_chosen_by_name_or_number(tmp_path):
    book = xlsx(Old=[HEADER, ROWS[0]], New=[HEADER, *ROWS[1:]])
    with pytest.raises(InputError, match=r"'Old', 'New'. Set `sheet`"):
        read(tmp_path, EVENTS, events=book)
    both = read(tmp_path, f'{EVENTS}sheet = "old"\n{EVENTS}sheet = 3\n')
    assert both.ledger("source_file") == ["inbox/events.csv#3"] * 2 + ["inbox/events.csv#old"]
    with pytest.raises(InputError, match="has no sheet 'Log'"):
        read(tmp_path, EVENTS + 'sheet = "Log"')


def test_a_typed_number_is_not_misread_under_a_stated_comma(tmp_path, clean):
    for way in ("xlsx", "parquet", "json lines"):
        assert read(tmp_path, TOML + 'decimal = ","', events=SAVED_AS[way]).content == clean


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\n \n", "has no header"),
        (bytes(range(256)), "not a table in a known format"),
        (b"<html><table>", "not a table in a known format"),
        (SAVED_AS["xlsx"][:900], "cannot be read as a workbook"),
        (SAVED_AS["xls"][:900], "cannot be read as a workbook"),
        (SAVED_AS["parquet"][:-20], "cannot be read as Parquet"),
        (b'[{"machine_id": 1},', "cannot be read as JSON"),
        (CLEAN.replace("NA", '"NA') + "9,Pump,2022-01-03,1\n", "row 4 has a quote"),
        (CLEAN.replace("NA", "Tür").encode() + b"9,L\xfcfter,2022-01-03,1", "row 5 is not valid"),
        (CLEAN.replace("load", "date"), "columns 3 and 4 are all called `date`"),
        (CLEAN.replace("date", "dated"), "no column `date`; it has 'dated'"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_an_unreadable_file_is_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"^inbox/events\.csv.* {cause}"):
        read(tmp_path, EVENTS, events=content)


@pytest.mark.parametrize(
    ("limit", "way"),
    [
        ("file_megabytes = 0.0001", "bom"),
        ("unpacked_megabytes = 0.01", "xlsx"),
        ("unpacked_megabytes = 0.00001", "parquet"),
        *(("columns = 3", way) for way in ("bom", "xlsx", "xls", "parquet", "json lines")),
        ("components = 1", "bom"),
        ("lives = 6", "bom"),
    ],
)
def test_limits_name_their_setting(tmp_path, limit, way):
    with pytest.raises(InputError, match=rf"`{limit.split()[0]}`.* in \[limits\]"):
        read(tmp_path, f"{EVENTS}[limits]\n{limit}", events=SAVED_AS[way])


def test_a_stray_far_cell_is_refused_before_the_sheet_is_laid_out(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active["ZZ1000000"] = "x"
    with pytest.raises(InputError, match="unpacked_megabytes"):
        read(tmp_path, EVENTS, events=saved(book.save))


@pytest.mark.parametrize("kind", [pa.float64(), pa.decimal128(38, 2)])
def test_ids_that_parquet_stores_as_fractions(tmp_path, kind):
    ids = pa.array([7, 12345678901]).cast(kind)
    table = pa.table({"machine_id": ids, "component": ["Pump"] * 2, "date": ["2021-03-25"] * 2})
    file = io.BytesIO()
    pq.write_table(table, file)
    reading = read(tmp_path, EVENTS, events=file.getvalue())
    assert reading.lives("machine_id", event=True) == ["12345678901", "7"]


def test_a_ruled_sap_list(tmp_path):
    rule = "-" * 20
    rows = [rule, "|machine_id|component|date|", f"|{rule}|", "|A |Pump|25.03.2021|", "|* | | |"]
    reading = read(tmp_path, EVENTS, events="\n".join([*rows, rule]))
    assert reading.ledger("source_row", "status") == [(4, "used"), (5, "skipped")]
