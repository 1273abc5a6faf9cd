"""Web pages, XML, JSON, archives and grouped reports give the lives of the plain file."""

import base64
import bz2
import gzip
import html
import json
import lzma
import quopri
from datetime import datetime, timedelta

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from partlife.pipeline.errors import InputError
from tests.support.records import EVENTS, LENIENT, MACHINES, READY, read
from tests.support.saving import as_text, saved, warned, xlsx, zipped

TOML = 'lives = "all"\n' + EVENTS
HEADER = ["machine_id", "component", "date"]
ROWS = [
    ["007", "Lüfter & <Rad>", "2021-02-17"],
    ["007", "Belt", "2021-08-30"],
    ["012", "Belt", "2022-04-19"],
]
CLEAN = as_text([HEADER, *ROWS])


def table(rows, cell="td"):
    cells = ("".join(f"<{cell}>{html.escape(text)}</{cell}>" for text in row) for row in rows)
    return "<table>" + "".join(f"<tr>{row}</tr>\n" for row in cells) + "</table>"


def mhtml(encoding, body):
    return (
        b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="B"\r\n\r\n'
        b"--B\r\nContent-Type: text/html\r\n\r\n<html><frameset></frameset></html>\r\n"
        b'--B\r\nContent-Type: text/html; charset="windows-1252"\r\n'
        b"Content-Transfer-Encoding: %s\r\n\r\n%s\r\n--B--\r\n" % (encoding, body)
    )


def xml(*rows, styles=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">{styles}'
        f'<Worksheet ss:Name="Empty"/><Worksheet ss:Name="Log"><Table>{"".join(rows)}</Table>'
        "</Worksheet></Workbook>"
    )


def xml_cell(text, kind="String", extra=""):
    return f'<Cell {extra}><Data ss:Type="{kind}">{html.escape(text)}</Data></Cell>'


def xml_row(row, extra=""):
    return f"<Row {extra}>{''.join(map(xml_cell, row))}</Row>"


def merged_xlsx(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    return saved(book.save)


def merged_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    sheet.write_merge(3, 4, 1, 1, "007")
    for r, row in enumerate([HEADER, *ROWS], 2):
        for c, cell in enumerate(row, 1):
            if cell != "007":
                sheet.write(r, c, cell)
    return saved(book.save)


PAGE = table([HEADER, *ROWS])
OBJECTS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
SAVED_AS = {
    "bare table": PAGE,
    "page in utf-16": f"<!DOCTYPE html><style>td {{}}</style>{PAGE}".encode("utf-16"),
    "declared code page": f'<html><meta charset="cp850">{PAGE}'.encode("cp850"),
    "no end tags": PAGE.replace("</td>", "").replace("</tr>", "").replace("<td>", "<TD NOWRAP>"),
    "markup in cells": PAGE.replace(">Belt<", "><b>Be</b>lt&nbsp;<script>x</script><!-- y --><"),
    "a table in a cell": PAGE.replace(">Belt<", f">{table([['Belt']])}<"),
    "inside a layout": f"<table><tr><td>Report</td></tr><tr><td>{PAGE}</td></tr></table>",
    "a table for each page": table([["Site", "All"], ["By", "X"]])
    + table([HEADER], "th")
    + table(ROWS[:1])
    + table([HEADER, *ROWS[1:]]),
    "rowspan": PAGE.replace("<td>007", "<td rowspan=2>007", 1).replace("<td>007</td>", ""),
    "quoted mhtml": mhtml(b"quoted-printable", quopri.encodestring(PAGE.encode("cp1252"))),
    "base64 mhtml": mhtml(b"base64", base64.encodebytes(PAGE.encode("cp1252"))),
    "xml": xml(xml_row(["Title"]), xml_row(HEADER, 'ss:Index="4"'), *map(xml_row, ROWS)),
    "xml with a merge": xml(
        xml_row(HEADER),
        xml_row(ROWS[0]).replace("<Cell ", '<Cell ss:MergeDown="1"', 1),
        xml_row(ROWS[1][1:]).replace("<Cell ", '<Cell ss:Index="2"', 1),
        f"<Row>{xml_cell('012')}{xml_cell('Belt')}"
        f"{xml_cell('2022-04-19T00:00:00.000', 'DateTime')}</Row>",
    ),
    "merged xlsx": merged_xlsx([["Title"], HEADER, *ROWS], "A1:C1", "A3:A4"),
    "merged xls": merged_xls(),
    "a header of two rows": merged_xlsx(
        [["machine_id", "Work"], [None, "component", "date"], *ROWS], "A1:A2", "B1:C1"
    ),
    "json array": json.dumps(OBJECTS, indent=1),
    "json in a wrapper": json.dumps({"count": 3, "d": {"results": OBJECTS}}, indent=1),
    "json on one line": json.dumps({"links": [{"rel": "self"}], "value": OBJECTS}),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz of json": lzma.compress(json.dumps(OBJECTS).encode()),
    "zip": zipped({"out/log.csv": CLEAN, "__MACOSX/out/._log.csv": b"\0\5\x16\7"}),
    "zip of a workbook": zipped({"log.xlsx": xlsx(Log=[HEADER, *ROWS])}),
    "zip with others": zipped({"a.pdf": "%PDF-1.4", "log.csv": CLEAN, "read me.txt": "Hello"}),
    "zip of instalments": zipped(
        {"1.csv": as_text([HEADER, ROWS[0]]), "2.csv": as_text([HEADER, *ROWS[1:]])}
    ),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    reading = read(tmp_path_factory.mktemp("clean"), TOML, events=CLEAN)
    assert reading.ledger() == ["used"] * 3
    return reading


@pytest.mark.parametrize("way", SAVED_AS)
def test_gives_the_lives_of_the_plain_file(tmp_path, clean, way):
    reading = read(tmp_path, TOML, events=SAVED_AS[way])
    assert reading.content == clean.content
    assert warned(reading).keys() == warned(clean).keys()


@pytest.mark.parametrize(
    ("way", "places"),
    [
        ("xml", [("", 5), ("", 6), ("", 7)]),
        ("merged xls", [("", 4), ("", 5), ("", 6)]),
        ("json array", [("", 1), ("", 2), ("", 3)]),
        ("zip of instalments", [("#1.csv", 2), ("#2.csv", 2), ("#2.csv", 3)]),
    ],
)
def test_rows_can_be_found_again(tmp_path, way, places):
    found = read(tmp_path, TOML, events=SAVED_AS[way]).ledger("source_file", "source_row")
    assert found == [(f"inbox/events.csv{page}", row) for page, row in places]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SAVED_AS["gzip"][:-9], "cannot be unpacked"),
        (SAVED_AS["zip"][:80], "cannot be read as a workbook or zip"),
        (zipped({}), "is empty"),
        (zipped({"log.zip": SAVED_AS["zip"]}), "holds one. Unpack it"),
        (zipped({"a.csv": CLEAN, "b.json": '[{"a": 1'}), "holds 'b.json', which cannot be read"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN.replace("date", "date,x")}), "several sheets"),
        (SAVED_AS["xml"][:-40], "cannot be read as an XML spreadsheet"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><Workbook/>', "defines XML entities"),
        ('<?xml version="1.0"?><orders/>', "not a table in a known format"),
        ("<html><p>Session expired</p></html>", "a web page without one"),
        (SAVED_AS["json in a wrapper"][:-30], "cannot be read as JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and value[0].isalpha() else "",
)
def test_a_damaged_file_is_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"^inbox/events\.csv.* {cause}"):
        read(tmp_path, EVENTS, events=content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"log.csv": data})])
def test_an_archive_is_unpacked_only_within_the_limit(tmp_path, pack):
    packed = pack(CLEAN.encode() + b"\n" * 20_000)
    with pytest.raises(InputError, match="`unpacked_megabytes`"):
        read(tmp_path, f"{EVENTS}[limits]\nunpacked_megabytes = 0.01", events=packed)


def test_a_zip_serves_several_sections(tmp_path):
    packed = zipped({"log.csv": CLEAN, "fleet.csv": "machine_id,installed\n007,2020-01-31\n012,\n"})
    reading = read(tmp_path, EVENTS + MACHINES.replace("machines*", "events*"), events=packed)
    assert reading.ledger() == ["used"] * 5
    assert "unread_sheets" not in reading.said


def test_nested_json_with_days_from_a_start(tmp_path):
    faults = [{"at": 0, "what": {"part": "Fan"}}, {"at": 2.25, "what": {"part": "Disk"}}]
    toml = EVENTS + (
        'columns = { machine_id = "node.id", date = "faults.at", component = "faults.what.part" }\n'
    )
    nodes = json.dumps([{"node": {"id": 7}, "faults": faults}, {"node": {"id": 8}, "faults": []}])
    with pytest.raises(InputError, match="`day_zero`"):
        read(tmp_path, toml, events=nodes)
    events = read(tmp_path, toml + "day_zero = 2024-02-28").records.events
    assert events.select(["machine_id", "component", "date"]).to_pylist() == [
        {"machine_id": "7", "component": "Disk", "date": datetime(2024, 3, 1, 6)},
        {"machine_id": "7", "component": "Fan", "date": datetime(2024, 2, 28)},
    ]


def test_a_record_two_rows_high_counts_once(tmp_path):
    book = merged_xlsx([["time", "event"], [5, 1], [], [6, 0]], "A2:A3", "B2:B3")
    assert read(tmp_path, READY, lives=book).lives("time") == [5, 6]


def test_a_merged_cost_counts_once(tmp_path):
    rows = [[*HEADER, "cost"], [*ROWS[0], 90], ROWS[1]]
    events = read(tmp_path, EVENTS, events=merged_xlsx(rows, "A2:A3", "D2:D3")).records.events
    assert events["cost"].to_pylist() == [None, 90]


@pytest.mark.parametrize(
    "rows",
    [
        [ROWS[0], ["", *ROWS[1][1:]], ROWS[2]],
        [ROWS[0], ['"', *ROWS[1][1:]], ROWS[2]],
        [ROWS[0], HEADER, ["", *ROWS[1][1:]], ROWS[2]],
        [["007", "", ""], *(["", *row[1:]] for row in ROWS[:2]), ["012"], ["", *ROWS[2][1:]]],
    ],
    ids=["gaps", "ditto marks", "a page break", "headings"],
)
def test_grouped_rows_are_filled_down_on_request(tmp_path, clean, rows):
    reading = read(tmp_path, TOML + 'fill_down = ["Machine ID"]', events=xlsx(Log=[HEADER, *rows]))
    assert reading.content == clean.content
    assert "rejected" not in reading.ledger()


def test_nothing_is_filled_unasked_or_from_another_file(tmp_path):
    gap = as_text([HEADER, ["", *ROWS[1][1:]]])
    reading = read(
        tmp_path, TOML + 'fill_down = ["machine_id"]\n' + LENIENT, events=CLEAN, events2=gap
    )
    assert reading.ledger(file="events2") == ["rejected"]
    reading = read(tmp_path, TOML + LENIENT, events2=CLEAN + ",Belt,2022-05-20\n")
    assert "`fill_down`" in reading.ledger("reason", file="events2")[-1]
    with pytest.raises(InputError, match=r"no column `Unit`.*`fill_down`"):
        read(tmp_path, TOML + 'fill_down = ["Unit"]')


def as_parquet(columns, **options):
    return saved(lambda file: pq.write_table(pa.table(columns), file, **options))


HOURS = [7.5, 30.25, 1820.5]
SPANS = [timedelta(hours=hours) for hours in HOURS]
IN_HOURS = 'ss:StyleID="h"'
DURATIONS = {
    "text": "time;event\n7:30;1\n30:15:00;1\n1,820:30;1\n",
    "xlsx": xlsx(Lives=[["time", "event"], *([span, 1] for span in SPANS)]),
    "parquet": as_parquet({"time": SPANS, "event": [1] * 3}),
    "xml": xml(
        xml_row(["time", "event"]),
        *(
            f"<Row>{xml_cell(moment, 'DateTime', IN_HOURS)}{xml_cell('1', 'Number')}</Row>"
            for moment in ("1899-12-31T07:30:00", "1900-01-01T06:15:00", "1900-03-15T20:30:00")
        ),
        styles='<Styles><Style ss:ID="h"><NumberFormat ss:Format="[h]:mm"/></Style></Styles>',
    ),
}


@pytest.mark.parametrize("way", DURATIONS)
def test_durations_are_hours(tmp_path, way):
    assert read(tmp_path, READY, lives=DURATIONS[way]).lives("time") == HOURS


def test_times_of_day_stay_labels(tmp_path):
    lives = "time,event,shift,run\n1,1,06:00,6:30\n2,1,14:00,140:00\n"
    reading = read(tmp_path, READY + 'covariates = ["shift", "run"]', lives=lives)
    assert reading.lives("shift", "run") == [("06:00", 6.5), ("14:00", 140)]


def test_sparks_timestamps_do_not_wrap_around(tmp_path):
    columns = {
        "machine_id": ["007", "012"],
        "installed": [datetime(2020, 1, 31, 6), datetime(1, 1, 1)],
        "retired": [datetime(9999, 12, 31, 23, 59, 59), None],
    }
    register = as_parquet(columns, use_deprecated_int96_timestamps=True, store_schema=False)
    reading = read(tmp_path, EVENTS + MACHINES, events=CLEAN, machines=register)
    assert reading.records.machines["installed"].to_pylist() == [datetime(2020, 1, 31, 6), None]
    assert reading.ledger() == ["used"] * 3
