"""`partlife init` on a lone work-order log: what it reads, and what it asks."""

import json
import random
import tomllib
from collections import Counter
from datetime import date, timedelta
from itertools import accumulate

import pytest

from partlife.pipeline.records.propose import start_project
from partlife.pipeline.settings.load import load_settings
from tests.support.docs import ROOT, code_blocks
from tests.support.logs import (
    PARTS,
    machine,
    number,
    of_machine,
    one_of,
    order,
    since,
    sometimes,
    text,
    when,
    write_log,
)
from tests.support.records import read

BASE = {"Asset": machine("M{}"), "Date": when("%Y-%m-%d %H:%M")}
PART = one_of("Pump", "Fan")


class Started:
    """A project that `init` began from one file, with no edit."""

    def __init__(self, path):
        self.folder = path.parent
        self.proposal = start_project(self.folder, [path])
        self.asked = " ".join(self.proposal.questions)
        self.settings = load_settings(self.folder)

    @property
    def log(self):
        return self.settings.events[0]

    def read(self):
        return read(self.folder)

    def events(self, column):
        return self.read().lifetimes.events[column].to_pylist()


@pytest.fixture
def start(tmp_path):
    def started(content, name="orders.csv", **size):
        if isinstance(content, dict):
            return Started(write_log(tmp_path / name, content, **size))
        (tmp_path / name).write_text(content, encoding="utf-8")
        return Started(tmp_path / name)

    return started


def in_turn(*labels):
    return lambda row: labels[row.number % len(labels)]


def test_components_come_from_the_text_and_jobs_of_one_day_stay_apart(start):
    jobs = ("Replace drive BELT", "belts slipping", "repair leaking valve", "VALVE STUCK")
    rows = [
        f"2021-{month:02}-13,K{month % 2},{jobs[job]},{50 + job}\n"
        for month in range(1, 9)
        for job in (month % 2, 2 + month % 2)
    ]
    project = start("Day,Plant item,Job,Amount\n" + "".join(rows))
    assert len(project.settings.words) == 2
    assert project.read().ledger(file="orders") == ["used"] * 16
    assert sorted(Counter(project.events("component")).values()) == [8, 8]
    assert sum(project.events("cost")) == 4 * (50 + 51 + 52 + 53)
    assert "What is a row that states no action? 50% of the texts state none" in project.asked


@pytest.mark.parametrize(("verb", "default"), [("replace", "repair"), ("found", "failure")])
def test_a_row_with_no_action_renews_only_if_the_log_never_states_one(start, verb, default):
    project = start(BASE | {"Notes": text((f"{verb} the worn {{}}", "{} is very noisy"))})
    assert project.log.default_kind == default
    assert set(project.events("kind")) == {"failure", default}


def test_a_machine_numbered_within_its_site(start):
    hall = {"Building": of_machine("East", "West"), "Lift": lambda row: row.machine // 2}
    project = start(hall | {"Date": when(), "Part": PART}, machines=4)
    assert set(project.events("machine_id")) == {"East/0", "East/1", "West/0", "West/1"}


def test_a_vehicle_that_visits_several_sites_is_one_machine(start):
    project = start({"Site": one_of("East", "West"), "Truck": machine("{}"), "Date": when()})
    assert project.log.columns["machine_id"] == "Truck"


def test_a_few_names_of_equipment_are_a_class_and_a_fixed_date_the_installation(start):
    columns = {"plantkey": machine("{}"), "Handover": since(), "Raised": when()}
    project = start(columns | {"Equipment": in_turn("Boiler", "Chiller", "Lift")})
    assert project.log.columns == {
        "machine_id": "plantkey",
        "date": "Raised",
        "component": "Equipment",
    }
    assert "Is `plantkey` the right column for `machine_id`?" in project.asked
    assert project.read().lives("start_class", life_number=1) == ["known"] * 36


def test_each_class_of_machine_is_a_component_that_only_its_machines_carry(start):
    project = start(BASE | {"Asset class": of_machine("Hoist", "Mixer")}, machines=4)
    assert set(project.read().lives("machine_id", "component")) == {
        ("M1", "Hoist"), ("M2", "Mixer"), ("M3", "Hoist"), ("M4", "Mixer"),
    }  # fmt: skip


def test_what_was_wrong_and_what_was_done_are_one_text(start):
    wrong, done = text(("{} is making a noise",)), text(("replaced {} and tested it",))
    project = start(BASE | {"Complaint": wrong, "Action taken": sometimes(0.8, done)})
    assert project.log.columns["text"] == ("Complaint", "Action taken")
    assert "skipped" not in project.read().ledger(file="orders")


def test_ships_with_names_are_machines_if_nothing_else_is(start):
    project = start({"Vessel": of_machine("Aurora", "Boreas", "Calypso"), "Date": when()})
    assert project.log.columns["machine_id"] == "Vessel"


@pytest.mark.parametrize(
    ("header", "labels", "kinds"),
    [
        ("is_planned", "yes yes no", {"preventive": 100, "failure": 50}),
        ("Breakdown", "1 1 0", {"preventive": 50, "failure": 100}),
        ("Replaced", "TRUE TRUE FALSE", {"repair": 50, "failure": 100}),
        ("Breakdown", "X X ", {"preventive": 50, "failure": 100}),
        ("Order type", "Non-scheduled Scheduled Break-down", {"preventive": 50, "failure": 100}),
        ("Severity", "Fault Warning Info", {"failure": 50, "alarm": 100}),
        ("Laji", "Vika Huolto Tarkastus", {"failure": 50, "preventive": 50, "inspection": 50}),
    ],
)
def test_kinds_from_a_flag_or_from_labels(start, header, labels, kinds):
    project = start(BASE | {"Part": PART, header: in_turn(*labels.split(" "))})
    assert Counter(project.events("kind")) == kinds


def test_a_column_of_partlifes_own_kinds_stands_beside_a_text(start):
    columns = {"kind": in_turn("failure", "repair", "repair"), "Notes": text(("saw to the {}",))}
    project = start(BASE | {"Part": PART} | columns)
    assert Counter(project.events("kind")) == {"failure": 50, "repair": 100}


def test_a_box_that_is_hardly_ever_ticked_is_not_the_kind(start):
    project = start(BASE | {"Part": PART, "Breakdown": in_turn("X", *[""] * 49)})
    assert "kind" not in project.log.columns


def test_texts_that_tell_of_repairs_show_that_a_parts_column_is_not_of_replacements(start):
    project = start(BASE | {"Part": PART, "Notes": text()})
    assert (project.log.columns["component"], project.log.default_kind) == ("Part", "repair")


def log_of_days(days):
    rows = [f"M{n},{date(2020, 1, 13) + timedelta(day)},Pump" for n in range(8) for day in days(n)]
    return "\n".join(["Asset,Date,Part", *rows, ""])


@pytest.mark.parametrize(("steps", "reach"), [((0, 1, 2), 1), ((0, 1, 4), 3)])
def test_rows_that_chain_are_one_job(start, steps, reach):
    project = start(log_of_days(lambda n: [n + 90 * job + s for job in range(4) for s in steps]))
    assert project.log.same_job_days == reach
    assert "one job? 64 follow that closely" in project.asked
    assert len(project.events("date")) == 32


@pytest.mark.parametrize(("scale", "shape"), [(1, 1), (5, 1), (40, 1), (30, 0.5)])
def test_frequent_or_early_failures_are_not_one_job(start, scale, shape):
    def days(seed):
        draw = random.Random(seed)
        return accumulate(round(draw.weibullvariate(scale, shape)) for _ in range(40))

    assert start(log_of_days(days)).log.same_job_days is None


def test_columns_with_one_header_are_told_apart(start, tmp_path):
    columns = {"Description": of_machine("Oven", "Mixer", "Press"), "Second": text()}
    log = write_log(tmp_path / "draft.csv", BASE | columns).read_text()
    project = start(log.replace("Second", "Description"))
    assert project.log.columns["text"] == "Description (2)"
    assert set(project.events("component")) == set(PARTS)


def test_a_list_of_jobs_is_a_text(start):
    jobs = text(("{} replacement", "{} inspection"), ("Brake", "Battery", "Belt"))
    project = start(BASE | {"Task": jobs})
    assert set(project.events("component")) == {"brake", "battery", "belt"}
    assert set(project.events("kind")) == {"failure", "inspection"}


def test_a_mostly_empty_column_of_parts_yields_to_the_text(start):
    spares = sometimes(0.25, one_of("Oil seal", "V belt", "Bearing 6205"))
    project = start(BASE | {"Spare part": spares, "Notes": text()})
    assert set(project.events("component")) == set(PARTS)
    assert "`Spare part` is too often empty" in project.asked


def test_a_german_log_gets_a_vocabulary_without_its_other_words(start):
    jobs = ("{} undicht", "Neue {} eingebaut", "Bitte {} kontrollieren", "defekte {} getauscht")
    parts = ("Dichtung", "Kette", "Lager", "Kupplung", "Walze", "Düse", "Feder", "Leitung")
    project = start(BASE | {"Tätigkeit": text((*jobs, "{} klemmt", "{} repariert"), parts)})
    assert set(project.settings.words) == {part.lower() for part in parts}


def test_delays_are_a_log_of_which_the_mechanical_ones_count(start):
    columns = {"Tram": machine("{}", 300), "Day": when(), "Time": lambda row: "07:45"}
    causes = in_turn("Weather", "Mechanical fault", "Traffic")
    numbers = {"Delay (min)": lambda row: 30, "Gap": number(1, 9), "Route": one_of("4", "9")}
    project = start(columns | {"Cause": causes} | numbers)
    assert Counter(project.read().ledger(file="orders"))["skipped"] == 100
    assert {(date.hour, date.minute) for date in project.events("date")} == {(7, 45)}
    assert set(project.events("downtime_hours")) <= {0.5, 1.0}  # two rows may share a moment
    assert "Is only 'Mechanical fault' in `Cause` a fault of the machine?" in project.asked


def test_a_list_of_jobs_is_not_taken_for_causes(start):
    jobs = ("Sensor failure", *["Oil top-up"] * 20, "Valve operations", "Security check")
    assert start(BASE | {"Part": PART, "Problem": in_turn(*jobs)}).log.keep_where == {}


def test_a_lone_file_of_numbers_is_not_readings(start):
    project = start(BASE | {name: number(1, 99, 1) for name in ("a", "b", "Hours")})
    assert project.settings.readings is None
    assert len(project.events("date")) == 150


def test_a_ready_table_whose_flag_is_called_fail(start):
    project = start("Time,Fail\n5,S\n9,F\n14,F\n", "belts.csv")
    assert project.read().lives("time", "event") == [(5, False), (9, True), (14, True)]


def test_a_placeholder_for_the_component_is_asked_about(start):
    project = start(BASE | {"Part": in_turn("Belt", "n/a", "Fan")})
    assert "Does 'n/a' in `Part` mean that the component is missing? That skips 50" in project.asked
    assert Counter(project.events("component")) == {"Belt": 50, "Fan": 50}


def test_a_trace_with_days_from_its_start_and_two_rows_for_each_fault(start):
    trace = [
        {"host": f"h{n % 3}", "fault_time": 2.25 * n + later, "edge": edge, "what": {"part": "NIC"}}
        for n in range(9)
        for later, edge in ((0, "down"), (0.5, "up"))
    ]
    project = start(json.dumps(trace), "trace.json")
    assert project.read().lives("time", end_class="failure", modelled=True) == [6.75] * 6
    assert set(project.events("component")) == {"NIC"}
    assert "On which day did they start?" in project.asked


def test_out_of_service_and_back_in_service_are_a_job_not_a_register(start):
    stamp = "%Y %b %d %I:%M:%S %p"
    columns = {"Job No": order(), "Unit No": lambda row: 900 + row.number}
    columns |= {"Out of service": when(stamp), "In service": when(stamp, hours_later=2)}
    project = start(columns, rows=20)
    assert project.settings.machines is None
    assert sorted(project.events("downtime_hours")) == sorted([2, 4, 6, 8, 10] * 4)


def test_the_unit_of_downtime_is_worked_out_from_the_end_times(start):
    stamp = "%Y-%m-%d %H:%M"
    columns = {"Asset": machine("M{}"), "Failed": when(stamp), "Fixed": when(stamp, 24)}
    project = start(columns | {"Downtime": lambda row: 1 + row.number % 5})
    assert project.log.downtime_unit == "days"
    assert "`Downtime`" not in project.asked


def test_a_parts_serial_and_quantity_are_mapped_but_not_the_machines_serial(start):
    columns = BASE | {"Part": PART, "Serial": machine("S{}"), "Qty": one_of("1", "2")}
    project = start(columns | {"Part serial no": order("P{}")})
    assert project.log.columns["serial"] == "Part serial no"
    assert project.log.columns["quantity"] == "Qty"


def test_a_column_that_only_has_a_fields_name_is_ignored(start):
    project = start(BASE | {"Part": PART, "Kind": one_of("Blue", "Red")})
    assert project.log.columns["kind"] == ""
    assert "`Kind` is ignored" in project.asked
    assert set(project.read().ledger(file="orders")) == {"used"}


def test_hundreds_of_part_names_are_grouped(start):
    project = start(BASE | {"Part": lambda row: f"{PART(row)} M{row.number % 130}"}, rows=900)
    assert {name.lower() for name in project.events("component")} == {"pump", "fan"}


def test_machines_that_fall_silent_are_ended_and_asked_about(start):
    leaves = {"Asset": lambda row: f"M{row.machine if row.number < 100 else row.machine % 2}"}
    project = start(BASE | leaves | {"Part": PART}, machines=3, rows=400)
    assert "Have the machines that fall silent left the fleet?" in project.asked
    assert set(project.read().lives("machine_id", end_class="retired")) == {"M2"}


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        (
            {"Asset": machine("M{}"), "Part": PART, "Date": lambda row: "week 7"},
            "It lacks `date`. Candidates: `Date` (1 value, such as 'week 7').",
        ),
        (
            {"Date": when(), "Part": PART, "Cost": number(1, 99, 2)},
            "It lacks `machine_id`. Candidates: `Part` (2 values",
        ),
    ],
)
def test_a_missing_field_is_named_with_its_candidates(start, columns, said):
    assert said in start(columns).asked


def test_the_manual_shows_what_its_worked_example_gives(start):
    page = ROOT / "docs/your-data.md"
    log = code_blocks(page, "sh")[0][1].split("END")[1].lstrip("'\n")
    project = start(log)
    shown = tomllib.loads(code_blocks(page, "toml")[0][1])
    assert tomllib.loads(project.proposal.project_file.read_text()) == shown
    assert len(project.proposal.questions) == 3
    assert Counter(project.read().ledger(file="orders")) == {"used": 20, "skipped": 2}


def test_the_order_of_the_rows_does_not_matter(tmp_path):
    columns = BASE | {"Notes": sometimes(0.9, text()), "Type": one_of("CM", "PM"), "No": order()}
    header, *rows = write_log(tmp_path / "log.csv", columns).read_text().splitlines(keepends=True)
    proposals = set()
    for seed in range(3):
        random.Random(seed).shuffle(rows)
        (tmp_path / "log.csv").write_text(header + "".join(rows))
        proposal = start_project(tmp_path / str(seed), [tmp_path / "log.csv"])
        proposals.add(proposal.project_file.read_text())
    assert len(proposals) == 1
