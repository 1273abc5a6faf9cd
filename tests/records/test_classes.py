"""From events to classified lives. Expected ages are counted by hand, in January 2021."""

import pytest

from tests.support.records import EVENTS, LENIENT, MACHINES, READINGS, READY, january, read

FLEET = EVENTS + MACHINES
ALL = 'as_of = 2021-01-31\nlives = "all"\n'
AGES = ("start_class", "end_class", "entry", "lower", "time", "reason")


def fleet(folder, toml, events, machines="machine_id,installed\nA,@1\n", **files):
    files |= {"events": events, "machines": machines}
    return read(folder, toml, **{name: january(text) for name, text in files.items()})


EVERY_END = """
    machine_id,component,date,kind,last_ok
    A,Pump,@5,failure,@5
    A,Pump,@10,failure,@7
    A,Pump,@15,failure,@9
    A,Pump,@20,preventive,@18
"""


def test_every_end_class(tmp_path):
    machines = "machine_id,installed,retired\nA,@1,\nB,@2,@12\n"
    reading = fleet(tmp_path, ALL + FLEET, EVERY_END, machines)
    assert reading.lives("life_number", "end_class", "event", "lower", "time", "source_row") == [
        (1, "failure", True, 4, 4, 2),
        (2, "interval", True, 2, 5, 3),
        (3, "left", True, 0, 5, 4),
        (4, "preventive", False, 5, 5, 5),
        (5, "running", False, 11, 11, None),
        (1, "retired", False, 10, 10, None),
    ]
    assert all(reading.lives("modelled"))
    assert reading.lifetimes.resolution == 1


def test_first_lives_set_aside_later_ones_and_parts_found_failed(tmp_path):
    events = EVERY_END + "    B,Pump,@9,failure,@3\n"
    reading = fleet(tmp_path, FLEET, events, "machine_id,installed\nA,@1\nB,@1\n")
    assert reading.lives("machine_id", "life_number", modelled=True) == [("A", 1)]
    assert reading.lives("reason", "time", machine_id="B")[0] == ("age at failure not known", 8)


def test_every_start_class(tmp_path):
    events = "machine_id,component,date\nA,Pump,@5\nA,Pump,@20\nD,Pump,@10\nD,Pump,@31\n"
    machines = "machine_id,installed\nA,@1\nB,@1\nC,\nD,@1\nE,@10\n"
    toml = "log_start = 2021-01-10\n" + ALL + FLEET
    assert fleet(tmp_path, "original_parts = true\n" + toml, events, machines).lives(*AGES) == [
        ("left_truncated", "failure", 4, 4, 4, "ends before log_start"),
        ("left_truncated", "failure", 5, 15, 15, None),
        ("known", "running", 0, 11, 11, None),
        ("left_truncated", "running", 9, 30, 30, None),
        ("unknown", "running", None, None, None, "no installation date"),
        ("left_truncated", "failure", 9, 9, 9, "never at risk"),
        ("known", "failure", 0, 21, 21, None),
        ("known", "running", 0, 0, 0, "starts at as_of"),
        ("known", "running", 0, 21, 21, None),
    ]
    assert read(tmp_path, toml).lives(*AGES, machine_id="B") == [
        ("unknown", "running", None, None, None, "may have been replaced before log_start")
    ]


def test_a_failure_when_new_is_modelled_and_times_give_fractions(tmp_path):
    events = "machine_id,component,date\nA,Pump,@1\nA,Pump,@2 06:00\nA,Pump,@3 18:00\n"
    reading = fleet(tmp_path, ALL + FLEET, events)
    assert reading.lives("time", modelled=True, event=True) == [0, 1.25, 1.5]
    assert reading.lifetimes.resolution == 1 / 24


def test_a_stated_start_overrides_but_never_overlaps(tmp_path):
    events = "machine_id,component,date,started\nA,Pump,@9,@4\nA,Pump,@15,@12\nA,Pump,@20,@4\n"
    reading = fleet(tmp_path, ALL + FLEET, events, "machine_id\nA\n")
    assert reading.lives("time", modelled=True) == [5, 3, 5, 11]
    assert "row 4" in reading.said["overlapping_lives"]


def test_positions_and_fitted_to(tmp_path):
    events = """
        machine_id,component,date,position
        A,Tyre,@5,Left
        A,Tyre,@7,left
        B,Tyre,@5,Right
        B,Tyre,@9,
        A,Winch,@9,
    """
    toml = ALL + FLEET + "[components.winch]\nfitted_to = { Model = [300] }"
    reading = fleet(tmp_path, toml, events, "machine_id,installed,model\nA,@1,300\nB,@1,320\n")
    assert reading.lives("component", "machine_id", "position", "time", end_class="running") == [
        ("Tyre", "A", "Left", 24),
        ("Tyre", "A", "Right", 30),
        ("Tyre", "B", "Left", 30),
        ("Tyre", "B", "Right", 26),
        ("Winch", "A", None, 22),
    ]
    assert reading.ledger()[3] == "rejected"


def test_covariates_describe_the_life_that_starts_and_findings_the_one_that_ends(tmp_path):
    events = "machine_id,component,date,grade,finding\nA,Pump,@5,2,NFF\nA,Pump,@9,,bad\n"
    toml = f'{ALL}{EVENTS}covariates = ["grade"]\nfindings = {{ bad = "confirmed" }}\n{MACHINES}'
    machines = "machine_id,site,grade\nA,North,OEM\n"
    reading = fleet(tmp_path, toml + 'covariates = ["site"]', events, machines)
    assert reading.lives("site", "grade", "finding") == [
        ("North", "OEM", "no_fault_found"),
        ("North", "2", "confirmed"),
        ("North", None, None),
    ]


METERED = 'time_scale = "hours"\n' + ALL + FLEET + READINGS


def test_ages_on_a_meter(tmp_path):
    events = "machine_id,component,date,hours\nA,Pump,@6,\nA,Pump,@16,180\n"
    readings = "machine_id,date,hours,heat\nA,@11,100,\nA,@11,,70\nA,@21,300,\nA,@26,,80\n"
    toml = f'log_start = 2021-01-03\noriginal_parts = true\n{METERED}covariates = ["heat"]'
    machines = "machine_id,installed\nA,@1\nB,@1\n"
    reading = fleet(tmp_path, toml, events, machines, readings=readings)
    # 10 hours a day up to the 11th; after the 21st, the mean so far, which is 15.
    assert reading.lives("start_clock", "entry", "time", "usage_per_day", machine_id="A") == [
        (0, 20, 50, pytest.approx(15)),
        (50, 0, 130, pytest.approx(15)),
        (180, 0, 270, pytest.approx(15)),
    ]
    assert reading.lives("reason", machine_id="B") == ["no meter readings"]
    assert "'B'" in reading.said["no_usage"]
    varying = reading.lifetimes.readings.to_pydict()
    assert (varying["clock"], varying["heat"]) == ([100, 375], [70, 80])


@pytest.mark.parametrize(
    ("shown", "code", "row"),
    [
        ((100, 200, 100, 400, 500), "backward_readings", 4),
        ((100, 200, 3000, 400, 500), "backward_readings", 4),
        ((100, 200, 300, 100, 200), "meter_resets", 5),
    ],
)
def test_slips_and_resets_are_mended_and_reported(tmp_path, shown, code, row):
    readings = "machine_id,date,hours\n"
    readings += "".join(f"A,@{6 + 5 * n},{hours}\n" for n, hours in enumerate(shown))
    reading = fleet(tmp_path, METERED, "machine_id,component,date\nA,Pump,@16\n", readings=readings)
    assert reading.lives("time") == [300, 300]
    assert f"readings.csv row {row}" in reading.said[code]
    assert reading.ledger("reason", file="readings")[row - 2]


def test_usage_long_after_the_last_reading_is_said_to_be_estimated(tmp_path):
    toml = 'time_scale = "hours"\nas_of = 2021-07-20\n' + FLEET
    reading = fleet(tmp_path, toml, "machine_id,component,date,hours\nA,Pump,@11,100\n")
    assert reading.lives("time") == [100, 1900]
    assert "1 machine" in reading.said["extrapolated_usage"]


def test_ready_tables_are_taken_as_they_are(tmp_path):
    text = "time,event,entry,count\n-4,1,,1\n6,1,,2\n6,1,,2\n5,1,5,1\n9,0,3,1\n2,1,3,1\n4,7,,1\n"
    reading = read(tmp_path, READY, lives=text)
    assert reading.lives("life_number", "count", *AGES) == [
        (1, 1, "left_truncated", "failure", 5, 5, 5, "never at risk"),
        (2, 2, "known", "failure", 0, 6, 6, None),
        (3, 2, "known", "failure", 0, 6, 6, None),
        (4, 1, "left_truncated", "running", 3, 9, 9, None),
    ]
    assert reading.ledger("reason", "detail", file="lives")[0] == (
        "`time` is negative; correct it.",
        "-4",
    )
    assert reading.records.as_of is None


def test_ready_intervals(tmp_path):
    text = "lower,upper\n,2\n1,3\n4,4\n5,\n6,inf\n9,8\n,\n"
    reading = read(tmp_path, READY + LENIENT, lives=text)
    assert reading.lives("end_class", "lower", "time", modelled=True) == [
        ("left", 0, 2),
        ("interval", 1, 3),
        ("failure", 4, 4),
        ("running", 5, 5),
        ("running", 6, 6),
    ]


def test_ready_rows_are_numbered_after_the_lives_from_events(tmp_path):
    events = "machine_id,component,date\nA,pump,@5\nA,Valve,@5\nA,pump,@6\nA,pump,@7\n"
    reading = fleet(tmp_path, FLEET + READY, events, lives="machine_id,time,event\nA,3,1\n,4,0\n")
    keys = reading.lives("component", "machine_id", "life_number")
    assert keys[2:] == [*(("pump", "A", n) for n in range(1, 6)), ("pump", None, 1)]


def test_a_part_older_than_its_machine_enters_at_the_installation(tmp_path):
    events = "machine_id,component,date,started\nA,Pump,@20,@2\n"
    reading = fleet(tmp_path, FLEET, events, "machine_id,installed\nA,@5\n")
    assert reading.lives(*AGES, event=True) == [("left_truncated", "failure", 3, 18, 18, None)]


def test_a_run_of_zeros_is_no_meter_reset(tmp_path):
    rows = "A,Pump,@2,10\nA,Pump,@3,0\nA,Pump,@4,0\nA,Pump,@5,40\n"
    toml = 'time_scale = "hours"\n' + ALL + FLEET
    reading = fleet(tmp_path, toml, "machine_id,component,date,hours\n" + rows)
    assert reading.lives("time", event=True) == [10, 10, 10, 10]
    assert "meter_resets" not in reading.said
