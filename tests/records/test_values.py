"""Dates, numbers, flags and names: each convention is decided once for a column."""

from datetime import datetime

import pytest

from partlife.pipeline.errors import InputError
from tests.support.records import EVENTS, LENIENT, MACHINES, READY, read


def log(*dates):
    rows = (f"M{number}|Pump|{date}" for number, date in enumerate(dates))
    return "\n".join(["machine_id|component|date", *rows, ""])


def dates_read(folder, *dates, setting=""):
    reading = read(folder, f"{EVENTS}{setting}\n{LENIENT}", events=log(*dates))
    return reading.records.events["date"].to_pylist()


def ages_read(folder, *ages, setting="", delimiter=";"):
    rows = "".join(f'M{number}{delimiter}"{age}"{delimiter}1\n' for number, age in enumerate(ages))
    header = delimiter.join(["machine_id", "time", "event\n"])
    return read(folder, f"{READY}{setting}\n{LENIENT}", lives=header + rows).lives("time")


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-25",
        "25/03/2021",
        "3/25/2021",
        "25.03.2021",
        "25.3.21",
        "25-Mar-21",
        "25MAR2021",
        "March 25th, 2021",
        "Thu, 25 Mar 2021",
        "25. März 2021",
        "25 марта 2021 г.",
        "2021/3/25",
        "20210325",
        "44280",
        "2021年3月25日",
        "3/25/21 12:00 AM",
    ],
)
def test_ways_to_write_a_day(tmp_path, text):
    assert dates_read(tmp_path, text) == [datetime(2021, 3, 25)]


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-25T14:30:00",
        "2021-03-25 14:30Z",
        "2021-03-25T16:30:00+02:00",
        "2021/03/25 09:30:00-05",
        "3/25/2021 2:30 PM",
        "25.03.2021, 14:30:00",
        "25MAR2021:14:30:00",
        "20210325143000",
        "44280.6041666667",
        "2021-03-25 14:30:00.0000000",
        "2021-03-26 00:00 +0930",
        "25 Mar 2021 2:30pm UTC",
    ],
)
def test_ways_to_write_a_time(tmp_path, text):
    assert dates_read(tmp_path, text) == [datetime(2021, 3, 25, 14, 30)]


@pytest.mark.parametrize(
    "text",
    ["2021-02-30", "0221-03-25", "2021", "12345", "2021-03-25 25:00", "soon", "3/25/21 13:00 PM"],
)
def test_what_is_no_date_is_rejected(tmp_path, text):
    reading = read(tmp_path, EVENTS, events=log("2021-01-01", "2021-01-02", text))
    assert reading.ledger("status", "detail")[2] == ("rejected", text)


def test_dates_that_cannot_show_their_order_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"'03/04/2021' \(inbox/events.csv row 2\).*day_first"):
        dates_read(tmp_path, "03/04/2021", "05/06/2021")
    for setting, month in (("day_first = true", 4), ("day_first = false", 3)):
        assert dates_read(tmp_path, "03/04/2021", setting=setting)[0].month == month


def test_one_date_decides_the_whole_column(tmp_path):
    found = dates_read(tmp_path, "03/04/2021", "05/06/2021", "25/06/2021")
    assert [date.month for date in found] == [4, 6, 6]


def test_contradictions_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 2.*day first, but.*row 3.*month first"):
        dates_read(tmp_path, "25/06/2021", "06/25/2021")
    with pytest.raises(InputError, match="has `day_first = true`, but"):
        dates_read(tmp_path, "03/04/2021", "06/25/2021", setting="day_first = true")


def test_each_file_has_its_own_order_and_else_borrows_one(tmp_path):
    def months():
        return [date.month for date in read(tmp_path).records.events["date"].to_pylist()]

    reading = read(tmp_path, EVENTS, events1=log("25/06/2021"), events2=log("03/04/2022"))
    assert months() == [6, 4]
    assert "events2.csv was read day first" in reading.said["borrowed_convention"]
    read(tmp_path, events2=log("03/04/2022", "12/25/2022"))
    assert months() == [6, 3, 12]


def test_two_digit_years(tmp_path):
    assert dates_read(tmp_path, "25/06/68")[0].year == 1968
    with pytest.raises(InputError, match="may start with the day or with the year"):
        dates_read(tmp_path, "21-03-25", "21-04-02")
    found = dates_read(tmp_path, "21-03-25", setting='date_format = "%y-%m-%d"')
    assert found == [datetime(2021, 3, 25)]


def test_placeholder_dates_are_empty_and_bare_years_need_a_format(tmp_path):
    register = "machine_id,installed,retired\nM0,1979,0000-00-00\nM1,NULL,9999-12-31\n"
    with pytest.raises(InputError, match="row in the register was rejected"):
        read(tmp_path, EVENTS + MACHINES, events=log("2021-01-01"), machines=register)
    reading = read(tmp_path, EVENTS + MACHINES + 'date_format = "%Y"')
    assert reading.lives("installed", end_class="running") == [datetime(1979, 1, 1), None]


@pytest.mark.parametrize(
    "ages",
    [
        ("1,234.5", "2,000"),
        ("1.234,5", "2.000"),
        ("1\u00a0234,5", "2 000"),
        ("1'234.5", "2e3"),
        ("1234,5 h", "2000 h"),
        ("１２３４.５", "+2000."),
    ],
)
def test_ways_to_write_numbers(tmp_path, ages):
    assert ages_read(tmp_path, *ages) == [1234.5, 2000]


def test_numbers_that_cannot_show_their_mark_are_refused(tmp_path):
    for age, delimiter in (("1.234", ";"), ("1,234", ";"), ("1,234", ",")):
        with pytest.raises(InputError, match="`decimal = "):
            ages_read(tmp_path, age, "12", delimiter=delimiter)
    assert ages_read(tmp_path, "1.234", delimiter=",") == [1.234]
    assert ages_read(tmp_path, "1.234", setting='decimal = ","') == [1234]


def test_mixed_units_are_not_dropped(tmp_path):
    assert ages_read(tmp_path, "5", "6 h", "7 days") == [5]


@pytest.mark.parametrize("flags", ["1 0", "1.00 0.00", "Yes no", "TRUE false", "F S", "T F", "y N"])
def test_ways_to_write_flags(tmp_path, flags):
    text = "time,event\n1,{}\n2,{}\n".format(*flags.split())
    assert read(tmp_path, READY, lives=text).lives("event") == [True, False]


@pytest.mark.parametrize(
    ("flags", "outcomes", "events"),
    [
        ("F F", 'F = "failure"', [True, True]),
        ("2 1", '2 = "failure", 1 = "censored"', [True, False]),
    ],
)
def test_flags_that_cannot_show_their_meaning_are_refused(tmp_path, flags, outcomes, events):
    with pytest.raises(InputError, match="`outcomes = "):
        read(tmp_path, READY, lives="time,event\n1,{}\n2,{}\n".format(*flags.split()))
    assert read(tmp_path, f"{READY}outcomes = {{ {outcomes} }}").lives("event") == events


def test_ids_are_text_and_spellings_of_a_component_merge(tmp_path):
    text = """
        machine_id,component,date
        007,Oil pump,2021-01-01
        7,OIL  PUMP ,2021-01-01
        7,Oil pump,2021-01-02
        7,Tür,2021-01-01
        7,Tu\u0308r,2021-01-02
    """
    reading = read(tmp_path, EVENTS, events=text)
    assert set(reading.lives("component")) == {"Oil pump", "Tür"}
    assert set(reading.lives("machine_id")) == {"007", "7"}
    assert "'OIL  PUMP' as 'Oil pump'" in reading.said["merged_names"]


def test_covariates_are_numbers_flags_or_labels(tmp_path):
    text = """
        time,event,load,new,site,code,series
        1,1,(1.5),yes,NA,01,300
        2,1,n/a,No,EU,2,320
        3,1,high,,eu,3,300
        4,1,3,yes,EU,4,320
        5,1,4,yes,,5,320
    """
    names = ["load", "new", "site", "code", "series"]
    reading = read(tmp_path, f'{READY}covariates = {names}\ncategories = ["series"]', lives=text)
    assert reading.lives(*names)[:3] == [
        (-1.5, 1, "NA", "01", "300"),
        (None, 0, "EU", "2", "320"),
        (None, None, "EU", "3", "300"),
    ]
    assert "in 1 row, first 'high'" in reading.said["unreadable_values"]


@pytest.mark.parametrize(
    "text", ["25-MAR-21 02.30.00.000000 PM", "2021-03-25-14.30.00.000000", "25.03.2021 14:30 Uhr"]
)
def test_times_as_databases_write_them(tmp_path, text):
    assert dates_read(tmp_path, text) == [datetime(2021, 3, 25, 14, 30)]


@pytest.mark.parametrize(
    "none", ["1899-12-30", "30.12.1899", "00.00.0000", "00000000", "1/0/1900", "0001-01-01 00:00"]
)
def test_what_stands_for_no_date_is_no_date(tmp_path, none):
    register = f"machine_id,installed,retired\nM0,{none},{none}\nM1,1900-01-01,1900-01-01\n"
    reading = read(tmp_path, EVENTS + MACHINES, events=log("2021-03-25"), machines=register)
    machines = reading.records.machines
    assert machines["installed"].to_pylist() == [None, datetime(1900, 1, 1)]
    assert machines["retired"].null_count == 2


@pytest.mark.parametrize(
    ("further", "swapped"), [("2021-01-12", True), ("2021-01-13", False), ("12/01/2021", False)]
)
def test_dates_that_a_spreadsheet_half_converted(tmp_path, further, swapped):
    dates = ("2021-03-04", "2021-05-06", "2021-11-02", "25/03/2021", "13/04/2021", "30/06/2021")
    assert ("swapped_dates" in read(tmp_path, EVENTS, events=log(*dates, further)).said) == swapped


@pytest.mark.parametrize("words", [("WAHR", "FALSCH"), ("ИСТИНА", "ЛОЖЬ"), ("Oui", "Non")])
def test_flags_in_excels_other_languages(tmp_path, words):
    lives = "time,event\n1,{}\n2,{}\n".format(*words)
    assert read(tmp_path, READY, lives=lives).lives("event") == [True, False]


@pytest.mark.parametrize("other", ["C", "N"])
def test_two_letters_do_not_both_mean_censored(tmp_path, other):
    with pytest.raises(InputError, match="do not show which rows failed"):
        read(tmp_path, READY, lives=f"time,event\n1,S\n2,{other}\n")


def test_an_absurd_count_is_rejected(tmp_path):
    reading = read(tmp_path, READY, lives="time,event,count\n1,1,1e9\n2,0,1e300\n")
    assert reading.ledger(file="lives") == ["used", "rejected"]
