"""Rows, sheets and files that would vanish are read or named; sound ones raise no warning."""

import openpyxl
import pytest

from tests.support.records import EVENTS, MACHINES, READY, read
from tests.support.saving import as_text, saved, warned, xlsx, zipped

HEADER = ["machine_id", "component", "date"]
ROWS = [[f"K{n}", "Belt", f"2021-0{n}-2{n}"] for n in range(1, 6)]
CLEAN = as_text([HEADER, *ROWS])


def with_texts(texts, column, delimiter):
    """Nothing is quoted, as in many systems' plain downloads."""
    rows = zip([HEADER, *ROWS], ["remark", *texts], strict=True)
    return "".join(delimiter.join([*r[:column], text, *r[column:]]) + "\n" for r, text in rows)


@pytest.mark.parametrize(("column", "delimiter"), [(0, ";"), (2, ","), (3, "\t")])
@pytest.mark.parametrize(
    ("texts", "last"),
    [
        (["ok", '"Squeals at', "", 'now 3"', "ok"], 5),
        (["ok", '"Squeals at', 'now 3"', "", "ok"], 4),
        (["ok", '"', '"', "", ""], 4),
    ],
)
def test_a_stray_quote_swallows_no_rows(tmp_path, texts, last, column, delimiter):
    reading = read(tmp_path, EVENTS, events=with_texts(texts, column, delimiter))
    assert reading.ledger("source_row", "status") == [(row, "used") for row in range(2, 7)]
    assert "events.csv row 3 opens a quote" in warned(reading)["stray_quotes"]
    assert f"to row {last} " in warned(reading)["stray_quotes"]


def test_a_stray_quote_in_a_register_of_names(tmp_path):
    register = 'machine_id,name\nK1,"Feed\nK2,Lift\nK3,Main 6"\nK4,\nK5,\n'
    reading = read(tmp_path, EVENTS + MACHINES, events=CLEAN, machines=register)
    assert reading.ledger(file="machines") == ["used"] * 5


def test_a_stray_quote_in_a_table_without_dates(tmp_path):
    lives = 'time,event,remark\n5,1,"worn\n6,0,\n7,1,1/2"\n'
    assert read(tmp_path, READY, lives=lives).lives("time") == [5, 6, 7]


@pytest.mark.parametrize("column", [0, 2, 3])
@pytest.mark.parametrize(
    "text", ["worn\nnew belt, 2 bolts, 1 nut, oil", "a, b, c, d\n2021-05-06 seen, 1, 2, 3\nend"]
)
def test_a_text_of_several_lines_stays_one_cell(tmp_path, text, column):
    texts = ["ok", f'"{text}"', "", "", ""]
    reading = read(tmp_path, EVENTS, events=with_texts(texts, column, ","))
    assert reading.ledger() == ["used"] * 5
    assert "stray_quotes" not in reading.said


@pytest.mark.parametrize(
    ("header", "above", "whole", "cut"),
    [
        ("date", "1{}.03.2021", "25.04.2021", "25.04.20"),
        ("date", "2021-03-1{}", "2021-04-25", "2021-04-2"),
        ("date", "1{}-Mar-2021", "2-Jun-2021", "2-Jun-20"),
        ("component", "Belt", "Bearing", "Be"),
        ("machine_id", "K10{}", "K107", "K10"),
        ("hours", "4{}00", "5200", "52"),
        ("record_id", "W{}", "W7", ""),
    ],
)
def test_a_file_cut_off_in_its_last_cell_is_named(tmp_path, header, above, whole, cut):
    fixed = {"machine_id": "K1", "component": "Belt", "date": "2021-01-20"}
    fixed.pop(header, None)
    start = ",".join(fixed.values())
    text = "\n".join(
        [",".join([*fixed, header]), *(f"{start},{above}".format(n) for n in (3, 4, 5))]
    )
    assert "cut_off" not in read(tmp_path, EVENTS, events=f"{text}\n{start},{whole}").said
    assert "cut_off" not in read(tmp_path, EVENTS, events=f"{text}\n{start},{cut}\n").said
    message = warned(read(tmp_path, EVENTS, events=f"{text}\n{start},{cut}"))["cut_off"]
    assert f"row 5, where `{header}` is '{cut}'" in message


def test_a_last_number_that_may_be_whole_gets_a_note(tmp_path):
    reading = read(tmp_path, READY, lives="event,time\n1,85\n1,1200\n0,430\n1,97")
    assert "row 5" in reading.said["no_line_end"]
    assert not warned(reading)


def test_a_web_page_that_breaks_off(tmp_path):
    rows = "".join("<tr><td>" + "<td>".join(row) + "</tr>" for row in [HEADER, *ROWS])
    reading = read(tmp_path, EVENTS, events=f"<table>{rows[:-6]}")
    assert reading.ledger() == ["used"] * 4 + ["rejected"]
    assert "row 6" in warned(reading)["cut_off"]


def test_files_that_no_pattern_matches_are_named(tmp_path):
    (tmp_path / "inbox/2022").mkdir(parents=True)
    for name in ("EVENTS_2.CSV", "2022/events.csv", "may.txt", "~$events.xlsx", ".keep"):
        (tmp_path / "inbox" / name).write_text(CLEAN)
    (tmp_path / "inbox/manual.pdf").write_text("%PDF-1.7")
    reading = read(tmp_path, EVENTS.replace("events*", "events*.csv"), events=CLEAN)
    names = "3 files in the inbox: 'inbox/2022/events.csv', 'inbox/EVENTS_2.CSV', 'inbox/may.txt'."
    assert names in warned(reading)["unread_exports"]
    assert reading.said["unread_files"].endswith("1 file in the inbox: 'inbox/manual.pdf'.")


def test_sheets_that_nothing_reads_are_named(tmp_path):
    book = xlsx(
        Log=[HEADER, *ROWS],
        Later=[["machine_id", "component", "done on"], ROWS[0]],
        Fleet=[["machine_id", "installed"], *([row[0], "2020-01-31"] for row in ROWS)],
        Codes=[["code", "meaning"]],
        Blank=[],
    )
    register = MACHINES.replace("machines*", "events*")
    reading = read(tmp_path, EVENTS + register, events=book)
    assert "1 sheet in inbox/events.csv: 'Later'." in warned(reading)["unread_exports"]
    assert reading.said["unread_sheets"].endswith(": 'Codes'.")
    chosen = read(tmp_path, f'{EVENTS}sheet = "Log"\n{register}sheet = 4')
    assert "unread_exports" not in chosen.said
    assert chosen.said["unread_sheets"].endswith(": 'Later', 'Codes'.")


def test_a_new_sheet_with_the_same_columns_is_a_warning_although_one_is_chosen(tmp_path):
    book = xlsx(Log=[HEADER, *ROWS], Next=[HEADER, ROWS[0]])
    reading = read(tmp_path, f'{EVENTS}sheet = "Log"', events=book)
    assert "'Next'" in warned(reading)["unread_exports"]


def test_a_hidden_sheet_is_named_only_if_it_has_the_columns(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Old")):
        sheet.append(HEADER)
        sheet.append(ROWS[0])
    book.create_sheet("Lists").append(["yes", "no"])
    book["Old"].sheet_state = book["Lists"].sheet_state = "hidden"
    assert (
        read(tmp_path, EVENTS, events=saved(book.save)).said["unread_sheets"].endswith(": 'Old'.")
    )


def test_files_left_in_a_zip_are_named(tmp_path):
    reading = read(tmp_path, EVENTS, events=zipped({"log.csv": CLEAN, "more.pdf": "%PDF-1.4"}))
    assert "'more.pdf'" in reading.said["unread_sheets"]
