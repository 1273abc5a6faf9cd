"""`partlife init` on exports with common CMMS headers."""

import pytest

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.propose import start_project
from partlife.pipeline.settings.load import load_settings
from tests.support.records import read, write_exports

ORDERS = """
    Work orders, plant 1

    WO No;Equipment;Part;Work Order Date;Order Type;Status
    {0}1;E1;Pump;25.03.{0};Corrective;Closed
    {0}2;E2;Pump;04.05.{0};PM;Closed
    {0}3;E1;Fan;05.06.{0};Inspection;Closed
    {0}4;E2;Fan;06.07.{0};Corrective;Cancelled
    {0}5;E2;Fan;07.08.{0};Project;Closed
"""
ASSETS = "Ref,Commissioned,Model\nE1,2021-01-01,X\nE2,2021-01-01,Y\nE3,2021-02-01,Y\n"


def start(folder, **files):
    write_exports(folder / "given", **files)
    return start_project(folder / "project", sorted((folder / "given").iterdir()))


def test_a_log_in_instalments_a_register_and_readings(tmp_path):
    meters = "Unit,Date,Hours\nE1,2021-06-01,900\nE1,2021-07-01,1100\n"
    orders = {f"orders_{year}": ORDERS.format(year) for year in (2021, 2022)}
    proposal = start(tmp_path, assets=ASSETS, smu=meters, notes="a,b\nx,y\nx,y\n", **orders)
    assert [taken.taken_for.split()[-1] for taken in proposal.files] == [
        "machines", "use", "events", "events", "readings",
    ]  # fmt: skip
    (events,) = load_settings(tmp_path / "project").events
    assert events.files == "inbox/orders_*.csv"
    assert events.kinds == {"Corrective": "failure", "PM": "preventive", "Inspection": "inspection"}
    assert any("Rows with 'Project' are skipped" in question for question in proposal.questions)
    reading = read(tmp_path / "project")
    assert reading.ledger(file="2021") == ["used", "used", "used", "skipped", "skipped"]
    assert reading.lives("end_class", "record_id", "Model", modelled=True, component="Pump") == [
        ("failure", "20211", "X"),
        ("preventive", "20212", "Y"),
        ("running", None, "Y"),
    ]


def test_a_list_of_codes_is_not_taken_for_the_register(tmp_path):
    rows = "".join(f"Bus {n % 4},2021-03-{n + 1:02},F{10 + n % 3}\n" for n in range(20))
    codes = "Code,Meaning\nF10,Door\nF11,Brake\nF12,Lamp\n"
    proposal = start(tmp_path, stops="Vehicle,Date,Code\n" + rows, codes=codes)
    assert any("codes.csv is not used" in question for question in proposal.questions)
    assert read(tmp_path / "project").ledger(file="stops") == ["used"] * 20


def test_ages_that_could_be_excels_day_numbers_stay_ages(tmp_path):
    start(tmp_path, seals="Time,Event\n21000,1\n44000,0\n")
    assert read(tmp_path / "project").lives("time") == [21_000, 44_000]


def test_the_register_is_joined_on_the_column_that_the_log_uses(tmp_path):
    assets = "Asset ID,Asset Name,Installed\n71,Mill 1,2020-01-01\n72,Mill 2,2020-01-01\n"
    start(tmp_path, assets=assets, failures="Asset,Part,Date\nMill 1,Fan,2020-01-15\n")
    lives = read(tmp_path / "project").lives("machine_id", "time", modelled=True)
    assert lives == [("Mill 1", 14), ("Mill 2", 14)]


def test_a_ready_table_with_a_censoring_flag(tmp_path):
    start(tmp_path, seals="Hours,Censored,Load\n10,1,0.5\n20,0,0.7\n")
    assert load_settings(tmp_path / "project").time_scale == "hours"
    lives = read(tmp_path / "project").lives("component", "time", "event", "Load")
    assert lives == [("Seals", 10, False, 0.5), ("Seals", 20, True, 0.7)]


def test_what_the_file_cannot_show_is_asked(tmp_path):
    proposal = start(tmp_path, failures="Asset,Part,Date\nE1,Pump,03/04/2021\n")
    assert "day_first" in proposal.questions[0]


def test_a_unit_of_measure_is_no_machine_and_a_second_date_is_asked_about(tmp_path):
    rows = "EA,E1,Pump,2021-03-04,2020-01-01\nEA,E2,Pump,2021-04-04,2020-01-01\n"
    proposal = start(tmp_path, failures="Unit,Asset,Part,Date,Install Date\n" + rows)
    assert set(read(tmp_path / "project").lives("machine_id")) == {"E1", "E2"}
    assert "`Install Date`" in proposal.questions[0]


def test_odd_names_stay_text(tmp_path):
    name = 'pump "A" [1] 😀'
    start(tmp_path, **{name: 'Asset,"Failure ""date""\nx = 1"\nE1,2021-03-04\nE1,2021-04-04\n'})
    assert read(tmp_path / "project").ledger(file=name) == ["used", "used"]


def test_nothing_is_overwritten(tmp_path):
    write_exports(tmp_path / "project" / "inbox", assets="mine")
    with pytest.raises(InputError, match="differ but share a name"):
        start(tmp_path, assets=ASSETS)
    project_file = tmp_path / "project" / "partlife.toml"
    project_file.write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        start(tmp_path)
    assert {path.read_text() for path in (tmp_path / "project").rglob("*.*")} == {"mine"}


def test_an_unreadable_export_leaves_no_half_made_project(tmp_path):
    with pytest.raises(InputError, match=r"empty\.csv is empty"):
        start(tmp_path, assets=ASSETS, empty=b"")
    assert not (tmp_path / "project").exists()


@pytest.mark.parametrize(
    ("log", "register", "kinds"),
    [
        ("Equipment;Assembly;Actual finish;Order Type", "Equipment;Start-up date", "PM01 PM02"),
        ("ASSETNUM;ITEMNUM;ACTFINISH;WORKTYPE", "ASSETNUM;INSTALLDATE", "CM PM"),
        ("Anlage;Bauteil;Datum;Art", "Anlage;Inbetriebnahme", "Störung Wartung"),
        ("Инв. номер;Узел;Дата отказа;Вид работ", "Инв. номер;Дата ввода", "Отказ Плановый"),
        ("Kalusto;Part;Pvm;Laji", "Kalusto;Otettu", "Corrective Planned"),
    ],
)
def test_other_systems_and_languages(tmp_path, log, register, kinds):
    failure, planned = kinds.split()
    rows = [("A", 14, failure), ("B", 15, planned), ("C", 16, failure), ("A", 17, failure)]
    orders = "".join(f"{machine};Pump;{day}.03.2021;{kind}\n" for machine, day, kind in rows)
    machines = "".join(f"{machine};13.03.2021\n" for machine in "ABCD")
    start(tmp_path, a=f"{log}\n{orders}", b=f"{register}\n{machines}")
    lives = read(tmp_path / "project").lives("time", "end_class", modelled=True)
    assert lives == [(1, "failure"), (2, "preventive"), (3, "failure"), (4, "running")]


def test_unfinished_work_and_machines_out_of_service_are_asked_about(tmp_path):
    statuses = ("TECO CNF", "REL DLFL", "WAPPR")
    orders = "Asset,Part,Date,Status\n" + "".join(f"E1,Fan,2021-03-04,{s}\n" for s in statuses)
    assets = "Asset,Installed,Status\nE1,2021-01-01,OPERATING\nE2,2021-01-01,DECOMMISSIONED\n"
    asked = " ".join(start(tmp_path, orders=orders, assets=assets).questions)
    assert "'WAPPR' work that has not been done" in asked
    assert "'DECOMMISSIONED'. Map their last day to `retired`" in asked
    assert read(tmp_path / "project").ledger(file="orders") == ["used", "skipped", "skipped"]


@pytest.mark.parametrize(("closing_age", "asked"), [(30, True), (5, False)])
def test_a_machines_running_age_is_not_taken_for_a_life_unasked(tmp_path, closing_age, asked):
    rows = "".join(f"{n},10,1\n{n},20,1\n{n},{closing_age},0\n" for n in range(3))
    proposal = start(tmp_path, seats="id,time,status\n" + rows)
    assert any("age of a machine" in question for question in proposal.questions) == asked


def test_a_file_name_that_is_not_text(tmp_path):
    with pytest.raises(InputError, match="Rename the file"):
        start(tmp_path, **{"Auftr\udce4ge": ASSETS})
    assert not (tmp_path / "project").exists()
