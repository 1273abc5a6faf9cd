"""`partlife init` on simulated logs with the headers of many trades and languages.

Each header is followed by the field that it must get, after `=`. A header without one must not be
mapped, and one with `=?` may be.
"""

import tomllib

import pytest

from partlife.pipeline.records.propose import start_project
from tests.support.logs import (
    machine,
    meter,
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

US, EU = "%m/%d/%Y", "%d.%m.%Y"
PEOPLE = one_of("Ana Ruiz", "J. Smith", "Li Wei", "Omar Haddad")
SHAPES = {
    "subway": {
        "Date=date": when(),
        "Time=date": when("%H:%M"),
        "Day": when("%A"),
        "Station": one_of("KING STATION", "UNION STATION", "BAY STATION", "MAIN STREET STATION"),
        "Code=?": one_of("EUDO", "MUSC", "EUBK", "TUSC", "SUDP"),
        "Min Delay=downtime_hours": number(0, 30),
        "Min Gap": number(0, 40),
        "Bound": one_of("N", "S", "E", "W"),
        "Line": one_of("YU", "BD"),
        "Vehicle=machine_id": sometimes(0.7, machine("{}", 5101), "0"),
    },
    "school_buses": {
        "School_Year": when("%Y-%Y"),
        "Busbreakdown_ID=?": order(),
        "Run_Type": one_of("Special Ed AM Run", "General Ed PM Run", "Pre-K/EI"),
        "Bus_No=machine_id": machine("{}", 2310),
        "Route_Number": one_of("K120", "M81", "X33", "Q7", "Q12"),
        "Reason=failure_mode": one_of(
            "Mechanical Problem", "Heavy Traffic", "Flat Tire", "Weather Conditions"
        ),
        "Occurred_On=date": when(US + " %I:%M:%S %p"),
        "Created_On": when(US + " %I:%M:%S %p", 1),
        "Bus_Company_Name": of_machine("ACME BUS INC", "NORTH TRANSIT CORP"),
        "Number_Of_Students_On_The_Bus": number(0, 12),
        "Last_Updated_On": when(US + " %I:%M:%S %p", 2),
    },
    "garage": {
        "UNIQUE_WORK_ORDER_NO=record_id": order("W-{}"),
        "CREATE_DATE": when(US),
        "LOC_WORK_ORDER_LOC_NAME": one_of("MAIN GARAGE", "EAST GARAGE"),
        "WORK_ORDER_YR": when("%Y"),
        "WORK_ORDER_NO": number(1, 60),
        "JOB_TYPE=kind": one_of("REPAIR", "REPAIR", "PM"),
        "EQ_EQUIP_NO=machine_id": machine("{:05}", 310),
        "METER_1_READING": meter,
        "DATETIME_OUT_SERVICE=date": when(US + " %H:%M"),
        "DATETIME_IN_SERVICE=ended": when(US + " %H:%M", 5),
        "DATETIME_CLOSED": when(US + " %H:%M", 50),
        "DATETIME_DUE": when(US + " %H:%M", 20),
        "QTY_EST_HOURS": number(0, 5),
        "DEPT_EQUIP_DEPT_NAME": of_machine("POLICE", "FIRE", "WATER WORKS"),
        "EQ_PARENT_EQUIP_NO": sometimes(0.1, machine("{}", 900)),
        "LABOR_HOURS": number(0, 9, 1),
        "LABOR_COST": number(0, 900, 2),
        "PARTS_COST": number(0, 900, 2),
        "TOTAL_COST=cost": number(0, 1800, 2),
    },
    "supercomputer": {
        "System=machine_id": of_machine("2", "18", "20"),
        "machine type": of_machine("smp", "cluster", "cluster"),
        "nodes": of_machine("49", "1024", "512"),
        "nodenum=machine_id": lambda row: row.machine // 3,
        "node install": of_machine("5-Apr", "2-Aug", "1-Dec"),
        "cputype": of_machine("1", "2"),
        "Prob Started=date": when(US + " %H:%M"),
        "Prob Fixed=?": when(US + " %H:%M", 2),
        "Down Time=downtime_hours": number(5, 600),
        "Facilities": sometimes(0.05, one_of("Power Outage", "UPS")),
        "Hardware=component": sometimes(0.6, one_of("Memory Dimm", "CPU", "Disk Drive")),
        "Software": sometimes(0.2, one_of("Kernel software", "Scheduler Software")),
        "Same Event": one_of("No", "No", "Yes"),
    },
    "aircraft": {
        "OperatorControlNumber=?": order("AB2020{}"),
        "DifficultyDate=date": when(US),
        "SubmissionDate": when(US, 40),
        "OperatorDesignator": of_machine("AALA", "SWAA", "DALA"),
        "JASCCode": one_of("5320", "3350", "2560", "5210"),
        "NatureOfConditionA=?": one_of("J", "O", "B"),
        "RegistryNNumber=machine_id": machine("{}AN", 801),
        "AircraftMake": of_machine("BOEING", "AIRBUS"),
        "AircraftModel": of_machine("7378", "A320"),
        "AircraftSerialNumber=machine_id?": machine("{}", 29_500),
        "AircraftTotalTime": meter,
        "PartName=component": one_of("SKIN", "BATTERY", "FLOORBEAM", "LIGHT", "SLIDE"),
        "PartNumber": sometimes(0.5, number(100_000, 100_040)),
        "PartCondition=failure_mode": one_of("CRACKED", "CORRODED", "INOPERATIVE"),
        "PartLocation": one_of("FUSELAGE", "CABIN", "CARGO"),
        "ComponentName": sometimes(0.05, one_of("APU", "ENGINE")),
        "Discrepancy=text": text(),
    },
    "campus": {
        "UniversityID=?": of_machine("1", "2"),
        "BuildingID=machine_id": machine("A{:03}"),
        "BuildingName=machine_id?": of_machine(*(f"{name} Hall" for name in "ABCDEFGHIJKL")),
        "Size": machine("{}500"),
        "Type": of_machine("Research", "Teaching"),
        "SystemCode": one_of("D30", "D20", "D50"),
        "SystemDescription=component": one_of("HVAC", "Plumbing", "Electrical"),
        "WOID=record_id": order(),
        "WODescription=text": text(),
        "WOPriority": one_of("1", "2", "3"),
        "WOStartDate=date": when(),
        "WOEndDate=?": when(hours_later=30),
        "WODuration=?": number(0, 9),
        "PPM/UPM=kind": one_of("PPM", "UPM"),
        "LaborCost": number(0, 500, 2),
        "TotalCost=cost": number(0, 900, 2),
    },
    "maximo": {
        "WONUM=record_id": order(),
        "DESCRIPTION=text": text(),
        "SITEID": of_machine("NORTH", "SOUTH"),
        "LOCATION": machine("BR{}0"),
        "ASSETNUM=machine_id": machine("{}", 11_430),
        "WORKTYPE=kind": one_of("CM", "CM", "PM", "EM", "CP"),
        "STATUS": one_of("CLOSE", "COMP"),
        "REPORTDATE=date": when("%Y-%m-%d %H:%M"),
        "TARGCOMPDATE": when(hours_later=70),
        "ACTFINISH=?": when("%Y-%m-%d %H:%M", 9),
        "PROBLEMCODE=failure_mode": one_of("LEAK", "NOISE", "STOPPED"),
        "REPORTEDBY": PEOPLE,
    },
    "german": {
        "Auftrag=record_id": order(),
        "Auftragsart=kind": one_of("Störung", "Wartung", "Inspektion"),
        "Technischer Platz=machine_id?": machine("W1-H2-{:02}"),
        "Equipment=machine_id": machine("{}", 10_004_711),
        "Kurztext=text": text(
            ("{} undicht, bitte prüfen", "{} an Linie getauscht", "{} macht laute Geräusche"),
            ("Pumpe", "Lager", "Ventil", "Riemen"),
        ),
        "Störungsbeginn=date": when(EU),
        "Kostenstelle": of_machine("4711", "4712"),
        "Gesamtkosten=cost": number(10, 900, 2, ","),
        "Ausfalldauer (Std)=downtime_hours": number(0, 9, 1, ","),
    },
    "spanish": {
        "Nº OT=record_id": order(),
        "Fecha=date": when("%d/%m/%Y"),
        "Hora=date": when("%H:%M"),
        "Placa=machine_id": machine("ABC-{}", 120),
        "Conductor": PEOPLE,
        "Kilometraje": meter,
        "Tipo de mantenimiento=kind": one_of("Correctivo", "Preventivo"),
        "Sistema=component": one_of("Frenos", "Motor", "Suspensión", "Eléctrico"),
        "Costo total=cost": number(10, 900, 2),
    },
    "chinese": {
        "工单号=record_id": order("GD{}"),
        "设备编号=machine_id": machine("SB-{:03}"),
        "故障时间=date": when("%Y-%m-%d %H:%M"),
        "故障部件=component": one_of("电机", "轴承", "皮带"),
        "维修类型=kind": one_of("故障维修", "预防性维护"),
        "维修费用=cost": number(10, 900),
    },
    "unknown_language": {
        "Sorszám=?": order(first=1),
        "Műszak": one_of("1", "2", "3"),
        "Nap=date": when("%Y.%m.%d"),
        "Gép=machine_id": machine("G{}", 101),
        "Óraállás": meter,
        "Szerelő": PEOPLE,
    },
    "wind_farms": {
        "Wind farm=machine_id": of_machine("Hill", "Coast", "Moor"),
        "Turbine=machine_id": lambda row: f"T{row.machine // 3 + 1:02}",
        "Commissioned": since(),
        "Year=date": when("%Y"),
        "Month=date": when("%m"),
        "Day=date": when("%d"),
        "Subassembly=component": one_of("Gearbox", "Pitch", "Yaw"),
        "Scheduled=kind": one_of("Y", "N"),
    },
    "disks_that_fail_once": {
        "model": of_machine("A1", "B2"),
        "failure_time=date": when("%Y-%m-%d %H:%M:%S"),
        "disk_id=machine_id": order(first=17),
        "rack_id": number(1, 40),
        "machine_room_id": number(1, 5),
    },
    "hospital": {
        "Control #=machine_id": machine("CE{:05}"),
        "Manufacturer": of_machine("Alba", "Brio", "Corvo"),
        "WO #=record_id": order(),
        "Issue Date=date": when(US),
        "WO Type=kind": one_of("Corrective", "Scheduled", "Incoming Inspection"),
        "Request=text": text(),
        "Parts $=cost": number(0, 400, 2),
    },
    "french": {
        "N° intervention=record_id": order("I{}"),
        "Rame=machine_id": machine("{}", 2001),
        "Ligne": one_of("T1", "T2"),
        "Date de clôture=ended": when("%d/%m/%Y", 40),
        "Date de signalement=date": when("%d/%m/%Y"),
        "Organe=component": one_of("Porte", "Pantographe", "Climatisation"),
        "Nature de l'intervention=kind": one_of("Correctif", "Préventif"),
        "Montant HT=cost": number(10, 900, 2, ","),
    },
    "no_names": {
        "c1": order(first=1),
        "c2=date": when(),
        "c3=machine_id": machine("ZX{:03}"),
        "c4": one_of("A", "B"),
        "c5=text": text(),
        "c6": number(1, 900, 2),
    },
    "orders_by_location": {
        "Description=text": text(),
        "Location=machine_id": machine("HX-{:03}"),
        "Failure Class=?": of_machine("PUMPS", "BOILERS"),
        "Reported=date": when(),
        "Breakdown dur.": lambda row: "0.00",
        "TotalPlnndCosts": number(0, 900, 2),
        "Total act.costs=cost": number(0, 900, 2),
    },
    "escalators": {
        "UnitName=machine_id": machine("E{:02}"),
        "UnitType=component": of_machine("ESCALATOR", "ELEVATOR"),
        "StationCode": of_machine("A03", "B01", "C02"),
        "Date=date": when(),
    },
    "shop_floor": {
        "Date=date": when(),
        "M/C Name=machine_id": of_machine("Lathe", "Shaper", "Grinder", "Bandsaw"),
        "Reason=component": one_of("MOTOR", "HYDRAULICS", "SPINDLE"),
        "B/D Hrs=downtime_hours": number(0, 9, 1),
    },
    "production_lines": {
        "Date=date": when(),
        "Shift": one_of("1", "2", "3"),
        "Line=machine_id": machine("Line {}"),
        "Minutes=downtime_hours": number(3, 90),
    },
    "workshop": {
        "mach=machine_id": machine("A{}"),
        "date_received=date": when(US),
        "issue=text": text(),
        "info": sometimes(0.3, one_of("ok now", "see log")),
        "tech": PEOPLE,
    },
}


def misread(folder, shape):
    """How the proposal differs from the fields that the headers ask for."""
    columns = {header.partition("=")[0]: cell for header, cell in shape.items()}
    proposal = start_project(folder, [write_log(folder / "export.csv", columns)])
    (log,) = tomllib.loads(proposal.project_file.read_text("utf-8"))["events"]
    got = {
        h: name
        for name, hs in log["columns"].items()
        for h in ([hs] if isinstance(hs, str) else hs)
    }
    wanted = dict(header.partition("=")[::2] for header in shape)
    # Where two columns are as good, the one marked `FIELD?` may stand in for the other.
    for header, field in list(wanted.items()):
        if field.endswith("?") and field != "?":
            stands_in = got.get(header) == field[:-1]
            wanted |= {h: "" for h, f in wanted.items() if stands_in and f == field[:-1]}
            wanted[header] = field[:-1] * stands_in
    return {
        header: (got.get(header, ""), field)
        for header, field in wanted.items()
        if field not in ("?", got.get(header, ""))
    }


@pytest.mark.parametrize("name", SHAPES)
def test_the_columns_are_found_and_the_proposal_reads(tmp_path, name):
    assert misread(tmp_path, SHAPES[name]) == {}
    statuses = read(tmp_path).ledger(file="export")
    assert "rejected" not in statuses
    assert statuses.count("used") > 0.4 * len(statuses)
