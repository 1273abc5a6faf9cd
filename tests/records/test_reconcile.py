"""Slips that show only when rows and files are set beside one another."""

import os

import pytest

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.export_order import ExportOrder
from tests.support.records import EVENTS, MACHINES, READINGS, january, read

ALL = 'as_of = 2021-01-31\nlives = "all"\n'
HEADER = "record_id,machine_id,component,date"
ONE = f"{HEADER}\nW1,A,Fan,@5\n"


def project(folder, toml, **files):
    return read(folder, toml, **{name: january(text) for name, text in files.items()})


@pytest.mark.parametrize(
    ("year", "named"), [(1919, True), (2001, True), (2014, False), (2219, True)]
)
def test_an_installation_far_from_all_others_is_named(tmp_path, year, named):
    machines = "machine_id,installed\nA,2017-03-01\nB,2018-03-01\nC,2020-03-01\n"
    toml = f"log_start = 2020-06-01\n{EVENTS}{MACHINES}"
    said = project(tmp_path, toml, events=ONE, machines=f"{machines}D,{year}-03-01\n").said
    assert ("machines.csv row 5" in said.get("stray_date", "")) == named


@pytest.mark.parametrize("date", ["2203-01-07", "9999-12-31"])
def test_a_far_date_does_not_end_the_observation(tmp_path, date):
    reading = project(tmp_path, EVENTS, events=f"{ONE}W2,A,Fan,@9\nW3,A,Fan,{date}\n")
    assert reading.ledger() == ["used", "used", "rejected"]
    assert reading.records.as_of.day == 9


def test_an_event_long_before_all_others_is_named(tmp_path):
    events = f"{ONE}W2,A,Fan,@9\nW3,A,Fan,@12\nW4,A,Fan,1921-01-15\n"
    assert "row 5" in project(tmp_path, EVENTS, events=events).said["stray_date"]


def metered(folder, readings):
    toml = f'time_scale = "km"\n{ALL}{EVENTS}{MACHINES}{READINGS}'
    steady = "".join(f"{m},@11,1000\n{m},@21,2000\n{m},@31,3000\n" for m in "AB")
    machines = "machine_id,installed\nA,@1\nB,@1\nC,@1\n"
    readings = f"machine_id,date,km\n{readings}{steady}"
    return project(folder, toml, events=ONE, machines=machines, readings=readings)


@pytest.mark.parametrize(
    ("readings", "row", "age"),
    [
        ("C,@11,1000\nC,@21,2000\nC,@31,30000\n", 4, 3000),
        ("C,@31,30000\n", 2, 30000),
        ("C,@11,10\nC,@21,20\nC,@31,1020\n", None, 1020),
    ],
)
def test_an_impossible_pace_is_named(tmp_path, readings, row, age):
    reading = metered(tmp_path, readings)
    assert reading.lives("time", machine_id="C") == [pytest.approx(age)]
    said = reading.said.get("impossible_pace")
    assert f"row {row})" in said if row else said is None


def test_two_meters_in_one_file_are_named(tmp_path):
    assert "row 2" in metered(tmp_path, "A,@11,40\n").said["mixed_meters"]
    assert "mixed_meters" not in metered(tmp_path, "A,@11,1010\n").said
    alternating = "".join(f"C,@{day},{day * (100 if day % 2 else 3)}\n" for day in range(2, 20))
    assert "mixed_meters" in metered(tmp_path, alternating).said


def test_ids_that_a_spreadsheet_changed_in_one_file_are_joined(tmp_path):
    reading = project(
        tmp_path,
        ALL + EVENTS + MACHINES,
        events1=f"{HEADER}\n0081,012,Fan,@5\n",
        events2=f"{HEADER}\n81.0,12.0,Fan,@5\n82.0,7,Fan,@9\n",
        machines="machine_id,installed\n012,@1\n007,@1\n7,@1\n",
    )
    assert reading.lives("machine_id", "time", event=True) == [("012", 4), ("7", 8)]
    assert "joined_ids" in reading.said


@pytest.mark.parametrize(
    ("lines", "left"),
    [
        (["W1,@5,1", "W1,@5,-1"], []),
        (["W1,@5,1", "W2,@7,1", "W1,@9,-1"], [("W2", 1)]),
        (["W1,@5,1", "W2,@7,1", "R1,@9,-1"], [("W1", 1)]),
        (["W1,@5,3", "W1,@9,-1"], [("W1", 2)]),
        (["W1,@5,1", "W1,@5,-1", "W1,@5,1"], [("W1", 1)]),
        (["W1,@5,1", "W1,2021-02-09,-1"], [("W1", 1)]),
    ],
)
@pytest.mark.parametrize("section", ["", "skip_where = { quantity = [-1] }"])
def test_a_reversal_cancels_its_booking(tmp_path, lines, left, section):
    events = "record_id,date,quantity,machine_id,component\nW0,@2,1,B,Fan\n"
    events += "".join(f"{line},A,Fan\n" for line in lines)
    for files in ({"events": events}, {"events_again": events}):
        reading = project(tmp_path, ALL + EVENTS + section, **files)
        assert reading.events("record_id", "quantity", machine_id="A") == left


def test_a_reversal_without_a_booking_is_named_and_issues_may_be_negative(tmp_path):
    events = f"{HEADER},quantity\nW1,A,Fan,@5,1\nW2,A,Fan,@7,1\nW3,B,Fan,@9,-1\n"
    assert "row 4" in project(tmp_path, EVENTS, events=events).said["unmatched_reversals"]
    flipped = events.replace(",1\n", ",-2\n").replace(",-1\n", ",1\n")
    assert project(tmp_path, EVENTS, events=flipped).events("quantity") == [2, 2]


def test_a_credit_cancels_only_a_booking_of_the_same_amount(tmp_path):
    events = f"{HEADER},cost\nW1,A,Fan,@5,70\nW2,A,Fan,@7,90\nC1,A,Fan,@9,-70\nC2,A,Fan,@12,-5\n"
    assert project(tmp_path, EVENTS, events=events).events("record_id") == ["W2", "C2"]


def test_a_dated_file_of_corrections_is_not_taken_for_an_older_export(tmp_path):
    files = {"events_2021-02": f"{ONE}W2,A,Fan,@20\n", "events_2021-03": ONE.replace("@5", "@7")}
    assert "export_order" not in project(tmp_path, EVENTS, **files).said


def test_headings_and_footers_of_a_register_are_no_machines(tmp_path):
    machines = """
        machine_id,installed
        Hall 2,
        K-1,@1
        K-2,@1
        K-3,
        SPARE7,
        Line A,
        K-4,@1
        Page 1 of 1,
    """
    events = f"{HEADER}\nW1,Line A,Fan,@5\n"
    reading = project(tmp_path, EVENTS + MACHINES, events=events, machines=machines)
    assert reading.ledger(file="machines") == ["skipped"] + ["used"] * 6 + ["skipped"]


@pytest.mark.parametrize(
    "names",
    [
        ["log.csv", "log (1).csv", "log (2).csv", "log (10).csv"],
        ["log_31.12.2023.csv", "log_05.01.2024.csv", "log_01.02.2024.csv"],
        ["log_12-31-2023.csv", "log_01-05-2024.csv", "log_02-01-2024.csv"],
        ["log Dec 2023.csv", "log Jan 2024.csv", "log February 2024.csv"],
        ["log_9.csv", "log_10.csv"],
        ["log_2023-12-31.csv", "log_2024-01-05.csv"],
        ["log_20231231.csv", "log_20240105.csv"],
    ],
)
def test_names_are_ordered_as_a_person_reads_them(names):
    assert ExportOrder("numbered").ranks(names).tolist() == list(range(len(names)))


def test_exports_that_disagree_out_of_order_are_named(tmp_path):
    files = {"events_9": ONE, "events_10": ONE.replace("@5", "@7")}
    said = project(tmp_path, EVENTS, **files).said["export_order"]
    assert (
        'events_10.csv row 2 looks newer by its name. If it is, set `export_order = "numb' in said
    )
    os.utime(tmp_path / "inbox" / "events_9.csv", (0, 0))
    for rule in ("numbered", "contents", "modified"):
        reading = read(tmp_path, f'export_order = "{rule}"\n{EVENTS}')
        assert (reading.records.as_of.day, "export_order" in reading.said) == (7, False)
    assert "export_order" not in project(tmp_path, EVENTS, events_10=ONE).said


def test_two_parts_in_one_cell(tmp_path):
    events = f"{ONE}W2,A,Belt,@7\nW3,B,fan / Belt,@9\nW4,B,Fan and motor,@9\n"
    reading = project(tmp_path, EVENTS, events=events)
    assert reading.events("component", machine_id="B") == ["Belt", "Fan", "Fan and motor"]
    assert "row 4" in reading.said["split_components"]
    whole = read(tmp_path, EVENTS + '[components."Fan / Belt"]')
    assert "split_components" not in whole.said


def test_free_text_as_the_component_is_refused_before_lives_are_built(tmp_path):
    rows = "".join(f",M{n},fixed the thing number {n % 3000},2021-01-05\n" for n in range(5000))
    with pytest.raises(InputError, match=r"15,005,000 lives.*as `text`"):
        read(tmp_path, EVENTS, events=f"{HEADER}\n{rows}")
    few = "".join(rows.splitlines(keepends=True)[:120])
    assert "`text`" in read(tmp_path, events=f"{HEADER}\n{few}").said["many_components"]


def test_dotted_dates_with_short_years_give_the_order_of_exports():
    names = ["log_28.02.22.csv", "log_01.03.23.csv", "log_30.12.21.csv"]
    assert list(ExportOrder("numbered").ranks(names)) == [1, 2, 0]


@pytest.mark.parametrize(
    ("last", "costs", "warned"),
    [
        ("-100,-2", [70], False),  # the booking of that amount, although another is later
        ("-100,2", [70], False),
        ("-30,-1", [100, 40], False),
        (",-1", [100, 35], False),
        ("-30,", [100, 70, -30], True),
    ],
)
def test_a_return_takes_off_what_it_states(tmp_path, last, costs, warned):
    events = f"{HEADER},cost,quantity\n1,A,Fan,@3,100,2\n2,A,Fan,@5,70,2\n3,A,Fan,@9,{last}\n"
    reading = project(tmp_path, ALL + EVENTS, events=events)
    assert reading.events("cost") == costs
    assert ("-30 (inbox/events.csv row 4)" in reading.said.get("unmatched_reversals", "")) == warned


def test_costs_that_are_mostly_negative_are_what_was_spent(tmp_path):
    events = f"{HEADER},cost\n1,A,Fan,@3,-10\n2,A,Fan,@5,-7\n3,A,Fan,@9,7\n"
    assert project(tmp_path, ALL + EVENTS, events=events).events("cost") == [10]


def test_a_filter_value_that_some_cell_holds_is_no_pattern(tmp_path):
    toml = f'{ALL}{EVENTS}skip_where = {{ state = ["OK?", "x*"] }}'
    files = {
        "events1": f"{HEADER},state\n1,A,Fan,@3,OK!\n2,A,Fan,@4,XL\n",
        "events2": f"{HEADER},state\n3,A,Fan,@5,ok?\n",
    }
    reading = project(tmp_path, toml, **files)
    assert reading.ledger() == ["used", "skipped", "skipped"]
    assert "'OK?'" in reading.said["literal_filters"]


@pytest.mark.parametrize(("header", "id_is"), [("serial,x", "serial"), ("x,serial", "x")])
def test_a_machines_own_serial_carries_no_age(tmp_path, header, id_is):
    events = f"""
        {header},component,kind,started,date
        A,N1,Fan,preventive,@1,@3
        A,N1,Fan,failure,@5,@9
        B,N2,Fan,preventive,@1,@3
        B,N2,Fan,failure,@5,@9
    """
    toml = f'{ALL}{EVENTS}columns = {{ machine_id = "{id_is}" }}'
    assert project(tmp_path, toml, events=events).lives("time", event=True) == [4, 4]
