"""Kinds, details and jobs of a real log. Expected values are counted by hand, in January 2021."""

import pytest

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.layout import with_own_names
from tests.support.components import components_of
from tests.support.records import EVENTS, LENIENT, MACHINES, READY, january, read

ALL = 'as_of = 2021-01-31\nlives = "all"\n'
WORDS = '[components.Hose]\nwords = ["hose"]\n[components.Pump]\nwords = ["pump"]\n'
NEW = "machine_id,installed\nA,@1\nB,@1\n"


def log(folder, events, section="", machines=NEW, rest="", **files):
    toml = f"{ALL}{EVENTS}{section}\n{MACHINES}{rest}"
    files |= {"events": events, "machines": machines}
    return read(folder, toml, **{name: january(text) for name, text in files.items()})


def test_only_failures_and_preventive_replacements_renew(tmp_path):
    events = """
        machine_id,component,date,kind
        A,Pump,@3,repair
        A,Pump,@5,inspection
        A,,@6,alarm
        A,Pump,@11,failure
        B,Boom,@9,repair
        B,,@9,repair
    """
    reading = log(tmp_path, events)
    assert reading.lives("component", "machine_id", "time", "event") == [
        ("Boom", "A", 30, False),
        ("Boom", "B", 30, False),
        ("Pump", "A", 10, True),
        ("Pump", "A", 20, False),
        ("Pump", "B", 30, False),
    ]
    assert reading.ledger() == ["used"] * 5 + ["rejected"]
    assert reading.events("kind", component=None) == ["alarm"]


def test_only_a_log_of_alarms_needs_no_component_column(tmp_path):
    alarms = "machine_id,date,kind,text\nA,@3,alarm,E1\nA,@3,alarm,E2\n"
    reading = log(tmp_path, "machine_id,component,date,kind\nA,Fan,@5,repair\n", events2=alarms)
    assert reading.events("text", kind="alarm") == ["E1", "E2"]
    with pytest.raises(InputError, match=r"events2.csv has no column `component`; it has 'machine"):
        log(tmp_path, alarms, events2=alarms + "A,@4,repair,x\n")


def test_a_log_of_repairs_alone_is_a_project(tmp_path):
    toml = EVENTS + 'default_kind = "repair"'
    reading = read(tmp_path, toml, events=january("machine_id,component,date\nA,Boom,@3\n"))
    assert reading.events("kind") == ["repair"]
    assert set(reading.said) == {"no_register"}


@pytest.mark.parametrize(
    ("section", "kinds"),
    [
        ('columns = { kind = "" }', "failure failure repair failure"),
        ('default_kind = "repair"', "failure repair repair repair"),
        ('columns = { kind = "Planned" }', "preventive preventive repair failure"),
        (
            'columns = { kind = "Planned" }\ndefault_kind = "repair"',
            "preventive inspection repair repair",
        ),
        (
            'columns = { kind = "Planned" }\nkinds = { yes = "inspection", no = "failure" }',
            "inspection inspection failure failure",
        ),
        ('kinds = { noisy = "alarm" }', "failure alarm repair alarm"),
    ],
)
def test_the_kind_comes_from_a_column_a_flag_or_the_verb(tmp_path, section, kinds):
    events = """
        machine_id,date,text,Planned
        A,@2,replace pump,TRUE
        A,@3,pump noisy,TRUE
        A,@4,repair pump,FALSE
        A,@5,pump noisy,FALSE
    """
    assert log(tmp_path, events, section, rest=WORDS).events("kind") == kinds.split()


def test_columns_that_merely_have_the_new_names_change_no_life(tmp_path):
    events = """
        machine_id,component,date,text,cost,serial,quantity,ended,Ended,runtime_hours
        A,Pump,@5,inspect pump,"1,234",SN-A,some,x,y,5
        A,Pump,@5,repair pump,"1,234",SN-A,some,x,y,5
        A,Pump,@9,,"1,234",SN-A,some,x,y,9
    """
    section = 'values = { kind = "preventive" }\ncolumns = { runtime_hours = "runtime_hours" }'
    reading = log(tmp_path, events, section)
    assert reading.lives("time", machine_id="A", modelled=True) == [4, 4, 22]
    assert "unreadable_values" in reading.said


def test_covariates_may_have_the_new_names(tmp_path):
    events = "machine_id,component,date,cost,text\nA,Pump,@5,7,x\n"
    machines = "machine_id,installed,serial,kind\nA,@1,S1,big\n"
    rest = 'covariates = ["serial", "kind"]'
    reading = log(tmp_path, events, 'covariates = ["cost", "text"]', machines, rest)
    assert reading.lives("cost", "text", "kind")[1] == (7, "x", "big")
    assert with_own_names(reading.lifetimes.table)["serial"].to_pylist() == ["S1", "S1"]
    assert list(components_of(tmp_path)["Pump"].covariates) == ["serial", "kind", "cost", "text"]


def test_details_and_an_end_time(tmp_path):
    events = """
        machine_id,component,date,ended,Stop,cost,failure_mode
        A,Pump,@5 08:00,@5 10:30,,120.5,Leak
        A,Pump,@9,@8,90,dear,leak
        A,Pump,@12,9999-12-31,,,NA
    """
    section = 'columns = { downtime_hours = "Stop" }\ndowntime_unit = "minutes"'
    reading = log(tmp_path, events, section)
    assert reading.events("downtime_hours", "cost") == [(2.5, 120.5), (1.5, None), (None, None)]
    assert reading.lives("failure_mode", event=True) == ["Leak", "Leak", None]
    assert set(reading.ledger()) == {"used"}
    assert "`ended` is not a time after" in reading.said["unreadable_values"]


def test_an_end_time_may_be_past_midnight(tmp_path):
    events = "machine_id,component,Day,From,To\nA,Pump,@5,23:00,01:30\n"
    section = 'columns = { date = ["Day", "From"], ended = ["Day", "To"] }'
    assert log(tmp_path, events, section).events("downtime_hours") == [2.5]


def test_a_ready_table_has_failure_modes(tmp_path):
    reading = read(tmp_path, READY, lives="time,event,failure_mode\n5,1,Wear\n6,0,\n")
    assert reading.lives("failure_mode") == ["Wear", None]


def test_a_row_of_several_parts_shares_its_cost_and_an_unplaced_one_is_skipped(tmp_path):
    events = "machine_id,date,text,cost\nA,@5,replace hose and pump,100\nB,@6,wash cab,9\n"
    reading = log(tmp_path, events, rest=WORDS)
    assert reading.events("component", "cost", "source_row") == [("Hose", 50, 2), ("Pump", 50, 2)]
    assert reading.ledger("status", "detail") == [("used", None), ("skipped", "wash cab")]


def test_a_fault_of_something_on_a_part_does_not_renew_the_part(tmp_path):
    events = "machine_id,date,text\nA,@5,pump bracket broken\nA,@9,pump broken\n"
    assert log(tmp_path, events, rest=WORDS).events("kind") == ["repair", "failure"]


def test_a_row_is_used_if_one_of_its_parts_is(tmp_path):
    events = "machine_id,date,text\nA,@5,replace hose and pump\nB,@6,replace pump\n"
    rest = WORDS + 'fitted_to = { machine_id = ["B"] }'
    reading = log(tmp_path, events, rest=rest)
    status, reason = reading.ledger("status", "reason")[0]
    assert (status, "fitted_to" in reason) == ("used", True)
    assert "row 2" in reading.said["rejected_rows"]


def test_different_jobs_of_one_day_stay_apart_and_the_lines_of_one_add_up(tmp_path):
    events = """
        machine_id,date,text,cost
        A,@5,replace burst hose,10
        A,@5,replace chafed hose,20
        A,@5,repair hose,40
        A,@5,REPAIR HOSE,2
    """
    reading = log(tmp_path, events, rest=WORDS, events_again=events)
    assert sorted(reading.events("cost")) == [10, 20, 42]
    assert reading.lives("time", machine_id="A") == [4, 26]


@pytest.mark.parametrize(
    ("sides", "positions", "warned"),
    [
        (["L/H", "R/H", "L/H"], {"left", "right"}, False),
        (["L/H", "R/H", "L/H", ""], {"left", "right"}, True),
        (["L/H", "", ""], {None}, True),
    ],
)
def test_positions_from_text_count_where_most_rows_have_one(tmp_path, sides, positions, warned):
    rows = "".join(f"A,@{day},replace {side} hose\n" for day, side in enumerate(sides, 2))
    reading = log(tmp_path, "machine_id,date,text\n" + rows, rest=WORDS)
    assert set(reading.ledger()) == {"used"}
    assert set(reading.lives("position")) == positions
    assert ("unstated_positions" in reading.said) == warned
    ignored = read(tmp_path, EVENTS + 'columns = { position = "" }\n' + WORDS)
    assert set(ignored.events("position")) == {None}


def test_rows_of_one_job_are_joined(tmp_path):
    events = """
        machine_id,component,date,ended,kind,cost,record_id
        A,Pump,@5 06:00,@5 08:00,repair,10,W1
        A,Pump,@5 07:00,@8 06:00,repair,,W1
        A,Pump,@8 12:00,@8 13:00,preventive,30,W2
        A,Pump,@9,,inspection,,W3
        A,Pump,@20,,failure,5,W4
    """
    reading = log(tmp_path, events, "same_job_days = 1")
    assert reading.events("kind", "cost", "downtime_hours") == [
        ("failure", 40, 73),
        ("inspection", None, None),
        ("failure", 5, None),
    ]
    assert reading.lives("time", event=True) == [4.25, 14.75]
    assert reading.ledger() == ["merged", "merged", "used", "used", "used"]


def test_one_order_may_replace_a_part_and_inspect_it_later(tmp_path):
    events = "record_id,machine_id,component,date,kind\nW,A,Fan,@5,failure\nW,A,Fan,@7,inspection\n"
    assert log(tmp_path, events).ledger() == ["used", "used"]


def test_lists_of_headers(tmp_path):
    events = "Site,Unit,component,Day,Time,Axle,Side\nN,1,Tyre,@5,12:00,2,L\nS,1,Tyre,@7,,2,\n"
    ids = 'machine_id = ["Site", "Unit"]'
    section = f'columns = {{ {ids}, date = ["Day", "Time"], position = ["Axle", "Side"] }}'
    machines = "Site,Unit,installed\nN,1,@1\nS,1,@1\n"
    reading = log(tmp_path, events, section, machines, f"columns = {{ {ids} }}")
    assert reading.lives("machine_id", "position", "time", event=True) == [
        ("N/1", "2 L", 4.5),
        ("S/1", "2", 6),
    ]
    for wrong, message in (
        ('date = ["Day", "Hour"]', "no column `Hour`"),
        ('cost = ["Axle", "Side"]', "one header"),
    ):
        with pytest.raises(InputError, match=message):
            read(tmp_path, f"{EVENTS}columns = {{ {ids}, {wrong} }}")


def test_filters_take_patterns(tmp_path):
    notes = ("Daily CHECK of oil", "PM[1]-a", "*", "checked", "seized")
    rows = "".join(f"A,Pump,@{day},{note}\n" for day, note in enumerate(notes, 2))
    section = 'skip_where = { Note = ["* check *", "pm[1]-?", "*"] }'
    reading = log(tmp_path, "machine_id,component,date,Note\n" + rows, section)
    assert reading.ledger() == ["skipped"] * 3 + ["used"] * 2


def test_a_filter_does_not_hide_why_nothing_is_left(tmp_path):
    events = "machine_id,component,date,Site\nA,Pump,soon,1\n" + "B,Pump,@5,2\n" * 3
    with pytest.raises(InputError, match=r"'soon'.*not a date"):
        log(tmp_path, events, "keep_where = { Site = [1] }", rest=LENIENT)


MOVES = """
    machine_id,component,date,started,kind,serial
    A,Card,@6,@1,preventive,X
    B,Card,@8,@1,failure,Y
    B,Card,@18,@8,failure,X
    A,Card,@20,@10,preventive,Y
    B,Card,@25,,inspection,Y
"""


def test_a_serial_keeps_its_age_unless_it_failed(tmp_path):
    reading = log(
        tmp_path,
        MOVES.replace(
            "B,Card,@18,@8,failure,X", "B,Card,@18,@8,failure,X\n    B,Card,@22,,preventive,Z"
        ),
    )
    assert reading.lives("serial", "time", "event", modelled=True) == [
        (None, 11, False),
        ("Y", 7, True),
        ("X", 5 + 10, True),
        ("Z", 4, False),
        ("Y", 10 + 9, False),
    ]
    assert reading.lives("serial", reason="goes on in another place") == ["X", "Y"]


def test_a_serial_in_two_places_is_named(tmp_path):
    reading = log(tmp_path, MOVES)
    assert "'Y'" in reading.said["doubtful_serials"]
    assert reading.lives("time", serial="Y", modelled=True) == [10, 7, 13]


def test_a_hidden_failure_lies_between_inspections(tmp_path):
    events = """
        machine_id,component,date,kind
        A,Valve,@6,inspection
        A,Valve,@11,inspection
        A,Valve,@11,failure
        B,Valve,@16,inspection
    """
    reading = log(tmp_path, events, rest="[components.Valve]\nhidden_failures = true")
    assert reading.lives("end_class", "lower", "time") == [
        ("interval", 5, 10),
        ("running", 0, 0),
        ("running", 15, 15),
    ]


def test_failures_that_were_all_found_at_inspections_are_hidden(tmp_path):
    events = "machine_id,component,date,last_ok\n" + "".join(f"{m},Valve,@11,@1\n" for m in "ABCDE")
    machines = "machine_id,installed\n" + "".join(f"{m},@1\n" for m in "ABCDEF")
    reading = log(tmp_path, events, machines=machines)
    assert reading.lives("time", machine_id="F") == [10]
    assert "'Valve'" in reading.said["hidden_failures"]
    rest = "[components.Valve]\nhidden_failures = false"
    assert log(tmp_path, events, machines=machines, rest=rest).lives("time", machine_id="F") == [30]


@pytest.mark.parametrize(
    ("date", "section", "days"),
    [
        ("{year}-01-01", "", 365.25 / 2),
        ("{year}-{month:02}-01", "", 365.25 / 24),
        ("{year}-{month:02}-01", 'resolution = "day"', 1),
        ("{year}-{month:02}-{month:02}", "", 1),
        ("{year}-{month:02}-{month:02}", 'resolution = "month"', 365.25 / 24),
    ],
)
def test_the_resolution_is_detected_or_set(tmp_path, date, section, days):
    dates = (date.format(year=2000 + n, month=n % 12 + 1) for n in range(20))
    events = "machine_id,component,date\n" + "".join(f"A,Pump,{each}\n" for each in dates)
    assert read(tmp_path, EVENTS + section, events=events).lifetimes.resolution == days


def test_what_a_component_is_given(tmp_path):
    events = """
        machine_id,component,date,kind,text
        A,Pump,@2,failure,seized
        A,,@1,alarm,E42
        A,Fan,@4,repair,
        A,Fan,@31,repair,
        B,Fan,@3,repair,
    """
    machines = "machine_id,installed,retired,site\nA,@1,2021-06-01,N\nB,@2,@9,S\nC,2021-05-01,,N\n"
    rest = 'covariates = ["site"]\n[components.Pump]\nfitted_to = { site = ["N"] }'
    log(tmp_path, events, machines=machines, rest=rest)
    pump, fan = (components_of(tmp_path)[name] for name in ("Pump", "Fan"))
    assert (pump.events["clock"] - pump.lifetimes["start_clock"][0]).tolist() == [1]
    assert pump.nearby[["kind", "text"]].fillna("").to_numpy().tolist() == [
        ["alarm", "E42"],
        ["repair", ""],
    ]
    assert pump.machines["machine_id"].tolist() == ["A", "C"]
    watched = fan.machines["clock_until"] - fan.machines["clock_from"]
    assert watched.fillna(-1).tolist() == [30, 7, -1]
    assert fan.machines["site"].tolist() == ["N", "S", "N"]


def test_two_sides_in_a_text_keep_their_cost_beside_a_position_column(tmp_path):
    events = "machine_id,date,position,cost,text\nA,@5,front,8,replace left and right hose\n"
    reading = log(tmp_path, events, rest=WORDS)
    assert reading.events("component", "position", "cost") == [("Hose", "front", 8)]
