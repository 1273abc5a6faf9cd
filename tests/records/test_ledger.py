"""Every row is accounted for: filters, duplicates, corrections and the register."""

import subprocess
import sys
from datetime import datetime

import pytest

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.inbox import export_files
from partlife.pipeline.settings.project import Settings
from tests.support.records import EVENTS, LENIENT, MACHINES, READY, read

ONE_EVENT = "machine_id,component,date,Type,Count\nA,Pump,2021-01-01,PM01,x\n"


def test_each_row_has_a_status_and_a_reason(tmp_path):
    toml = f"""as_of = 2022-01-01\n{EVENTS}kinds = {{ PM01 = "failure" }}
        skip_where = {{ Status = ["cancelled"] }}\nkeep_where = {{ Plant = [1] }}
        {MACHINES}{LENIENT}[components.fan]\nfitted_to = {{ model = ["X"] }}"""
    events = """
        machine_id,component,date,kind,status,plant,last_ok
        A,Pump,2021-01-01,pm01,,1,
        A,Pump,2021-02-01,PM01,CANCELLED,1,
        A,Pump,2021-03-01,PM01,,2,
        A,Pump,2021-04-01,PM09,,1,
        A,Pump,2021-05-01,,,1,
        ,Pump,2021-01-01,PM01,,1,
        Z,Pump,2021-01-01,PM01,,1,
        A,Pump,2019-01-01,PM01,,1,
        B,Pump,2021-06-02,PM01,,1,
        B,Pump,2021-06-01 15:00,PM01,,1,
        A,Pump,2022-01-02,PM01,,1,
        B,Fan,2021-01-01,PM01,,1,
        A,Pump,2021-07-01,PM01,,1,2021-08-01
    """
    machines = "machine_id,installed,retired,model\nA,2020-01-01,,X\nB,2020-01-01,2021-06-01,Y\n"
    expected = [
        ("used", "", None),
        ("skipped", "skip_where", None),
        ("skipped", "keep_where", None),
        ("rejected", "`kinds`", "PM09"),
        ("rejected", "`kinds`", None),
        ("rejected", "`machine_id` is empty", None),
        ("rejected", "not in the register", "Z"),
        ("rejected", "before the machine's installation", "2019-01-01"),
        ("rejected", "after the machine's retirement", "2021-06-02"),
        ("used", "", None),
        ("skipped", "not yet known", "2022-01-02"),
        ("rejected", "fitted_to", "B"),
        ("rejected", "`last_ok` is after", "2021-08-01"),
    ]
    rows = read(tmp_path, toml, events=events, machines=machines).ledger(
        "status", "reason", "detail"
    )
    for (status, reason, detail), wanted in zip(rows, expected, strict=True):
        assert (status, detail) == (wanted[0], wanted[2])
        assert wanted[1] in (reason or "")


def test_rows_of_one_event_merge_and_pool_what_they_know(tmp_path):
    orders = """
        record_id,machine_id,component,date,kind,brand
        W1,A,Pump,2021-01-01,preventive,Acme
        W2,A,Pump,2021-02-01,preventive,
        W3,A,Pump,2021-02-01,failure,
    """
    failures = "machine_id,component,date,kind\nA,Pump,2021-01-01,failure\n"
    toml = EVENTS + 'covariates = ["brand"]'
    reading = read(tmp_path, toml, events1=orders, events2=failures)
    assert reading.lives("record_id", "end_class", "brand") == [
        ("W1", "failure", None),
        ("W3", "failure", "Acme"),
        ("W2", "preventive", None),
        (None, "running", None),
    ]
    assert reading.ledger("status", "detail")[0] == ("merged", "inbox/events2.csv row 2")
    assert "brief_lives" in reading.said


def test_the_file_that_sorts_last_corrects_and_cancels(tmp_path):
    header = "record_id,machine_id,component,date,status\n"
    first = "".join(f"W{n},A,Pump,2021-0{n}-01,\n" for n in (1, 2, 3, 4))
    second = (
        "W1,A,Fan,2021-01-01,\nW2,A,Pump,2021-02-01,void\nW3,A,Pump,?,\nW4,A,Pump,2023-01-01,\n"
    )
    toml = f'as_of = 2021-06-01\n{EVENTS}skip_where = {{ status = ["void"] }}'
    reading = read(tmp_path, toml, events_b=header + second, events_a=header + first)
    assert reading.ledger(file="events_a") == ["merged", "merged", "used", "merged"]
    assert reading.lives("component", "record_id", event=True) == [("Fan", "W1"), ("Pump", "W3")]
    assert "reused_record_ids" not in reading.said


def test_one_id_in_one_file_may_cover_several_parts(tmp_path):
    events = """
        record_id,machine_id,component,date
        W1,A,Pump,2021-01-05
        W1,A,Pump,2021-01-01
        W1,A,Fan,2021-01-01
        N/A,A,Fan,2021-02-01
        N/A,A,Fan,2021-03-01
    """
    reading = read(tmp_path, EVENTS, events=events)
    assert reading.ledger() == ["used", "merged", "used", "used", "used"]
    assert "'W1'" in reading.said["reused_record_ids"]
    assert set(read(tmp_path, EVENTS + 'columns = { record_id = "" }').ledger()) == {"used"}


def test_the_register_is_merged_too(tmp_path):
    old = "machine_id,installed\nA,2019-01-01\nB,2020-01-01\nB,2020-01-01\nC,2020-01-01\nC,\n"
    new = "machine_id,installed\nA,2020-06-01\nD,2030-01-01\n"
    reading = read(tmp_path, EVENTS + MACHINES, events=ONE_EVENT, machines1=old, machines2=new)
    statuses = ["merged", "used", "merged", "rejected", "rejected", "used", "skipped"]
    assert reading.ledger(file="machines") == statuses
    assert reading.lives("installed", event=True) == [datetime(2020, 6, 1)]


def test_a_file_read_by_two_sources_is_listed_once(tmp_path):
    toml = f"""{EVENTS}values = {{ component = "Drive" }}\nskip_where = {{ date = [""] }}
        [machines]\nfiles = "inbox/events.csv" """
    text = "machine_id,installed,date\nA,2020-01-01,\nB,2020-01-01,2021-01-01\nC,2020-01-01,?\n"
    assert read(tmp_path, toml, events=text).ledger() == ["used", "used", "rejected"]


def test_too_many_rejected_rows_stop_the_refresh(tmp_path):
    assert "rejected_rows" in read(tmp_path, EVENTS, events=ONE_EVENT + "A,Pump,x,,\n").said
    with pytest.raises(InputError, match=r"events.csv: 2 of 3 rows.*row 3, 'x'.*not a date"):
        read(tmp_path, events=ONE_EVENT + "A,Pump,x,,\nA,Pump,y,,\n")


def test_a_file_without_the_kind_column_is_not_taken_for_failures(tmp_path):
    with pytest.raises(InputError, match=r"events2\.csv has no column `kind`"):
        read(tmp_path, EVENTS, events1=ONE_EVENT.replace("Type", "kind"), events2=ONE_EVENT)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("", "names no records"),
        ('[[events]]\nfiles = "nothing*"', "No file matches 'nothing"),
        (EVENTS + 'columns = { machine = "Type" }', "Did you mean `machine_id`"),
        (EVENTS + 'columns = { sort = "Type" }', "unknown key `columns.sort`"),
        (EVENTS + 'columns = { kind = "Sort" }', "has no column `Sort`"),
        (EVENTS + 'values = { knd = "failure" }', "Did you mean `kind`"),
        (EVENTS + 'kinds = { PM01 = "failure" }', "has no column `kind`"),
        (EVENTS + 'covariates = ["load"]', "has no column `load`"),
        (EVENTS + 'covariates = ["Count"]', 'columns = { my_count = "Count" }'),
        (EVENTS + 'covariates = ["Type", "type"]', "name of the covariate `Type`"),
        (EVENTS + 'skip_where = { State = ["x"] }', "has no column `State`"),
        (EVENTS + 'encoding = "klingon"', "name a code page"),
        (EVENTS + '[components.Pump]\nfitted_to = { a = ["b"] }', r"Add \[machines\]"),
        ('time_scale = "hours"\n' + EVENTS, "`time_scale` is 'hours', but"),
        ("as_of = 2020-01-01\n" + EVENTS, "No event or lifetime is left"),
        ("log_start = 2022-01-01\n" + EVENTS, "is not before the end of observation"),
    ],
)
def test_unusable_settings_name_the_remedy(tmp_path, toml, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, toml, events=ONE_EVENT)


def test_a_ready_table_has_no_meters_to_excuse_an_unknown_key(tmp_path):
    with pytest.raises(InputError, match=r"unknown key `columns\.from_age`"):
        read(tmp_path, READY + 'columns = { from_age = "a" }', lives="time,event,a\n5,1,2\n")


def test_a_column_that_only_some_files_have_is_said(tmp_path):
    reading = read(tmp_path, READY, lives1="time,event,entry\n5,1,2\n", lives2="time,event\n6,1\n")
    assert "lives2.csv lacks `entry`" in reading.said["missing_columns"]


def test_the_remedy_for_a_taken_name_works(tmp_path):
    toml = EVENTS + 'columns = { my_count = "Count" }\ncovariates = ["my_count"]'
    assert read(tmp_path, toml, events=ONE_EVENT).lives("my_count") == [None, "x"]


def test_only_finished_exports_are_read(tmp_path):
    folder, outside = tmp_path / "project [1]", tmp_path / "b [2].csv"
    (folder / "inbox" / "old").mkdir(parents=True)
    for name in ("a.csv", "~$a.xlsx", ".a.csv", "b.csv.crdownload", "c.csv", "c.csv.part"):
        (folder / "inbox" / name).touch()
    outside.touch()
    patterns = ["inbox/*", "missing/*", str(outside)]
    settings = Settings(events=[{"files": patterns}], machines={"files": "inbox/a.csv"})
    assert export_files(folder, settings) == [outside, folder / "inbox" / "a.csv"]


def test_listing_exports_imports_nothing_heavy():
    heavy = "{'pandas', 'pyarrow', 'duckdb'} & set(sys.modules)"
    code = f"import sys, partlife.pipeline.records.inbox; assert not {heavy}"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("last", "status"),
    [
        (",18.5,1", "skipped"),
        ("Gesamtergebnis,18.5,1", "skipped"),
        ("Total parts: 3,,", "skipped"),
        (",18,1", "used"),
        ("d,18.5,1", "used"),
    ],
)
def test_a_totals_line_is_no_life(tmp_path, last, status):
    lives = f"part,time,event\na,5,1\nb,6,0\nc,7.5,0\n{last}\n"
    assert read(tmp_path, READY, lives=lives).ledger(file="lives") == ["used"] * 3 + [status]


def test_ids_that_an_export_has_changed(tmp_path):
    ids = ("7", "0007", "7.0", "8", "1.23457E+11")
    events = "machine_id,component,date\n" + "".join(f"{each},Pump,2021-01-01\n" for each in ids)
    reading = read(tmp_path, EVENTS + MACHINES + LENIENT, events=events, machines="machine_id\n7\n")
    reasons = reading.ledger("reason")[1:]
    assert ["leading zeros" in reason for reason in reasons] == [True, True, False, False]
    assert "rounded" in reasons[-1]


def test_a_constant_does_not_hide_a_misspelt_column(tmp_path):
    toml = EVENTS + 'columns = { kind = "Typ" }\nvalues = { kind = "preventive" }'
    with pytest.raises(InputError, match="has no column `Typ`"):
        read(tmp_path, toml, events=ONE_EVENT)


def test_when_nothing_is_left_the_cause_is_named(tmp_path):
    with pytest.raises(InputError, match=r"row 2.*after `as_of`"):
        read(tmp_path, "as_of = 2020-01-01\n" + EVENTS, events=ONE_EVENT)


@pytest.mark.parametrize(
    ("later", "doubtful"),
    [("Pump,preventive", True), ("Fan,failure", True), ("PUMP,failure", False)],
)
def test_separate_logs_that_share_record_ids(tmp_path, later, doubtful):
    row = "record_id,machine_id,date,component,kind\nW1,A,2021-01-01,"
    toml = EVENTS + EVENTS.replace("inbox/events", "inbox/orders")
    reading = read(tmp_path, toml, events=row + "Pump,failure\n", orders=f"{row}{later}\n")
    assert reading.ledger() == ["merged"]
    assert ("reused_record_ids" in reading.said) == doubtful
