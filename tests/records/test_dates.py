"""Month names, zones, times and day numbers; and days and months that have changed places."""

import random
from datetime import date, datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from babel.dates import format_date

from partlife.pipeline.records.cells.dates import as_datetime, read_dates
from tests.support.records import EVENTS, read


def moments(*texts):
    found = np.fmin(*read_dates(pa.array(texts)))
    return [None if np.isnan(each) else as_datetime(each) for each in found]


def serial(day):
    return str((day - date(1899, 12, 30)).days)


def swaps_in(folder, texts):
    rows = "".join(f"M{number},Pump,{text}\n" for number, text in enumerate(texts))
    return read(folder, EVENTS, events="machine_id,component,date\n" + rows).said.get(
        "swapped_dates"
    )


@pytest.mark.parametrize(
    "locale",
    [
        "pt",
        "nl",
        "it",
        "sv",
        "nb",
        "da",
        "id",
        "pl",
        "cs",
        "hr",
        "fi",
        "hu",
        "tr",
        "ro",
        "el",
        "uk",
        "hi",
        "ar",
    ],
)
def test_month_names_as_babel_writes_them(locale):
    days = [datetime(2019, month, 5 + month) for month in range(1, 13)]
    for pattern in ("dd-MMM-yy", "d LLLL y", "long", "full"):
        assert moments(*(format_date(day, pattern, locale).upper() for day in days)) == days


@pytest.mark.parametrize(
    ("texts", "month"),
    [
        (["3 listopada 2020", "3 maja 2020"], 11),  # Polish
        (["3 listopada 2020", "3 svibnja 2020"], 10),  # Croatian
        (["3 listopada 2020"], None),
        (["3 marraskuuta 2020"], 11),
        (["3-Mrz-20", "3-Okt-20"], 3),
        (["3 aout 2020"], 8),
        (["03OUT2020"], 10),
        (["3.XI.2020"], 11),
        (["3 jui 2020", "3 janv. 2020"], None),
        (["after 3 May 2020"], None),
    ],
)
def test_a_column_decides_the_language(texts, month):
    assert moments(*texts)[0] == (month and datetime(2020, month, 3))


@pytest.mark.parametrize(
    "text",
    [
        "17.08.2020 10:05 CET",
        "2020-08-17 11:05:00 MESZ",
        "8/17/2020 5:05 AM EDT",
        "2020-08-17 09:05 IST",
        "Mon Aug 17 11:05:00 CEST 2020",
        "2020-08-17T11:05+02:00[Europe/Oslo]",
        "17.08.2020 9.05",
        "17/08/2020 09.05.00",
        "17.8.2020 klo 9.05",
        "17 août 2020 à 9h05",
        "1597655100",
        "1597655100000",
        # A date and a time from two columns.
        "2020-08-17T00:00:00 09:05:00",
        "8/17/2020 12:00:00 AM 9:05 AM",
        "17.08.2020 1899-12-30T09:05:00",
        "44060 0.378472222",
        "44060 9:05",
        "20200817 905",
        "20200817 090500",
        "2020 8 17 9:05",
    ],
)
def test_ways_to_write_a_moment(text):
    assert moments(text) == [datetime(2020, 8, 17, 9, 5)]


@pytest.mark.parametrize("time", ["10:05 XYZ", "9.75", "2560", "08:00 09:05"])
def test_what_is_no_time_is_not_dropped(time):
    assert moments(f"17.08.2020 {time}") == [None]


def test_day_numbers_among_written_dates():
    written = ["14.05.2022", "15.06.2022", "16.07.2022", "17.08.2022"]
    old = [date(1988, 3, 20), date(1994, 7, 21), date(2003, 1, 22)]
    assert [each.date() for each in moments(*map(serial, old), *written)[:3]] == old
    assert moments(serial(date(2018, 2, 27)), *written)[0] == datetime(2018, 2, 27)
    assert moments(serial(old[0]), *written)[0] is None


DAYS = [date(2021, 1, 9) + timedelta(17 * n) for n in range(20)]


def swapped(day):
    return day.replace(month=day.day, day=day.month)


@pytest.mark.parametrize("store", [serial, str, "{:%d-%b-%y}".format])
@pytest.mark.parametrize("count", [3, 20])
def test_a_spreadsheet_converted_what_it_could(tmp_path, store, count):
    texts = [store(swapped(day)) if day.day <= 12 else f"{day:%m/%d/%Y}" for day in DAYS[:count]]
    assert f"'{texts[0]}' (inbox/events.csv row 2)" in swaps_in(tmp_path, texts)


def test_dates_stored_in_two_ways_at_random_are_no_swap(tmp_path):
    texts = [serial(day) if n % 2 else f"{day:%m/%d/%Y}" for n, day in enumerate(DAYS)]
    assert swaps_in(tmp_path, texts) is None


def test_monthly_dates_that_became_the_first_days_of_january(tmp_path):
    firsts = [date(year, month, 1) for year in (2020, 2021) for month in range(1, 13)]
    assert swaps_in(tmp_path, firsts) is None
    assert "no day is after the 12th" in swaps_in(tmp_path, [serial(swapped(d)) for d in firsts])


@pytest.mark.parametrize("step", [1, -1])
def test_one_swap_in_a_sorted_log(tmp_path, step):
    days = DAYS[::step]
    slip = days.index(date(2021, 4, 4) + timedelta(34))
    assert swaps_in(tmp_path, days) is None
    days[slip] = swapped(days[slip])
    assert f"1 row of `date`, such as '2021-08-05' (inbox/events.csv row {slip + 2})" in swaps_in(
        tmp_path, days
    )


def test_sound_logs_in_any_order_show_no_swap(tmp_path):
    rng = random.Random(4)
    for groups in (1, 2, 5, 40):
        days = [date(2019, 1, 1) + timedelta(rng.randrange(1000)) for _ in range(80)]
        by_machine = [day for n in range(groups) for day in sorted(days[n::groups])]
        assert swaps_in(tmp_path, by_machine) is None
