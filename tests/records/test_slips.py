"""After a random slip in a clean log, the lives are the same or the row is named."""

import gzip
import random
import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from babel.dates import format_date

from partlife.pipeline.errors import InputError
from tests.support.records import read
from tests.support.saving import as_text, warned, xlsx, zipped

LIFE = ("component", "machine_id", "start_date", "end_date", "time", "event", "modelled")
START, END = date(2019, 1, 1), date(2022, 12, 20)
# The columns of the log, the register and the readings.
ORDER, MACHINE, PART, QUANTITY, REMARK, DATE = range(6)
INSTALLED, HOURS = 1, 2


@dataclass
class Exports:
    """tables: each file's rows, the header first, so that row n is at index n - 1.
    saved: the bytes of files that are not plain CSV.
    """

    rng: random.Random
    tables: dict[str, list[list]]
    saved: dict[str, bytes] = field(default_factory=dict)
    of_log: str = ""
    top: str = ""

    @property
    def log(self):
        return self.tables["log"]

    def any_row(self, name, fits=bool):
        """A row, and how a message would name it."""
        rows = self.tables[name]
        index = self.rng.choice([n for n in range(1, len(rows)) if fits(rows[n])])
        return rows[index], f"{name}.csv row {index + 1}"

    def split_log(self, overlap=0):
        """Keep the earlier rows, and return the later ones as a table."""
        cut = self.rng.randrange(20, len(self.log) - 10)
        later = [list(row) for row in (self.log[0], *self.log[cut - overlap :])]
        del self.log[cut:]
        return later

    def read(self, folder):
        toml = (
            f'lives = "all"\n{self.top}\n[[events]]\nfiles = "inbox/log*"\n{self.of_log}\n'
            '[machines]\nfiles = "inbox/fleet*"\n[readings]\nfiles = "inbox/meter*"\n'
        )
        texts = {name: as_text(rows).encode() for name, rows in self.tables.items()}
        return read(folder, toml, **texts | self.saved)


def clean(seed):
    rng = random.Random(seed)
    fleet, log, meter = [], [], []
    for machine in (f"{number:04}" for number in range(101, 121)):
        installed, pace = START + timedelta(rng.randrange(300)), rng.randrange(6, 15)
        fleet.append([machine, installed])
        days = (END - installed).days
        for age in rng.sample(range(10, days), rng.randrange(2, 6)):
            part = rng.choice(["Belt", "Motor"])
            log.append([None, machine, part, 1, "worn", installed + timedelta(age)])
        ages = range(days % 120 + 30, days - 60, 120)
        meter += [[machine, installed + timedelta(age), pace * age] for age in (*ages, days)]
    log.sort(key=lambda row: row[DATE])
    for number, row in enumerate(log):
        row[ORDER] = f"{4000 + number:07}"
    tables = {
        "log": [["record_id", "machine_id", "component", "quantity", "remark", "date"], *log],
        "fleet": [["machine_id", "installed"], *fleet],
        "meter": [["machine_id", "date", "hours"], *meter],
    }
    return Exports(rng, tables, top='time_scale = "hours"' * (seed % 2))


def serial(day):
    return (day - date(1899, 12, 30)).days


def swapped(day):
    return day.replace(month=day.day, day=day.month)


# Each of these may change the lives, and returns what must then be named.


def far_installation(exports):
    row, place = exports.any_row("fleet")
    row[INSTALLED] = row[INSTALLED].replace(year=exports.rng.choice([1919, 1991, 2009, 2091]))
    return place


def far_event(exports):
    row, place = exports.any_row("log")
    row[DATE] = exports.rng.choice(["31.12.9999", "2203-05-17", "1921-05-17", "2102-05-17"])
    return place


def extra_digit(exports, fits=bool):
    exports.top = 'time_scale = "hours"'
    row, place = exports.any_row("meter", fits)
    row[HOURS] = 10 * row[HOURS] + exports.rng.randrange(10)
    return place


def extra_digit_at_the_end(exports):
    return extra_digit(exports, lambda row: row[1] == END)


def two_meters(exports):
    meter = exports.tables["meter"]
    meter += [[machine, day, hours // 9] for machine, day, hours in meter[1:]]
    return "meter.csv row"


def cut_off(exports):
    lost = exports.rng.randrange(10)
    del exports.log[len(exports.log) - lost :]
    exports.saved["log"] = as_text(exports.log).encode()[: -exports.rng.randrange(2, 20)]
    return f"log.csv( ends without a line end in)? row {len(exports.log)}"


def half_converted(exports):
    first = next(n for n, r in enumerate(exports.log[1:], 2) if r[DATE].month != r[DATE].day <= 12)
    store = exports.rng.choice([serial, str])
    for row in exports.log[1:]:
        row[DATE] = store(swapped(row[DATE])) if row[DATE].day <= 12 else f"{row[DATE]:%d/%m/%Y}"
    return f"log.csv row {first}"


def one_swap(exports):
    """Two months or more, so that the row cannot stay in turn; and not at the file's ends."""
    inner = exports.log[5:-5]

    def fits(row):
        return row in inner and row[DATE].day <= 12 and abs(row[DATE].day - row[DATE].month) > 2

    row, place = exports.any_row("log", fits)
    row[DATE] = swapped(row[DATE])
    return place


def unread_file(exports):
    name = exports.rng.choice(["LOG_2", "Log (1)", "orders"])
    exports.tables[name] = exports.split_log()
    return re.escape(f"{name}.csv")


def unread_sheet(exports):
    later = exports.split_log()
    later[0][ORDER], later[0][DATE] = "order", "done"
    exports.saved["log"] = xlsx(Earlier=exports.log, Later=later)
    return "'Later'"


def older_export_sorts_last(exports):
    old, new = exports.rng.choice([("log", "log (1)"), ("log_31.12.2022", "log_05.01.2023")])
    right = exports.tables.pop("log")
    exports.tables |= {new: right, old: [list(row) for row in right]}
    row, place = exports.any_row(old, lambda row: row[DATE] > date(2020, 1, 9))
    row[DATE] -= timedelta(7)
    return place.replace(old, f"({old}|{re.escape(new)})")


# These must not change the lives.


def stray_quote(exports):
    first, last = sorted(exports.rng.sample(exports.log[1:], 2), key=exports.log.index)
    first[REMARK], last[REMARK] = '"Noisy and', 'belt 3"'
    exports.saved["log"] = "".join("\t".join(map(str, r)) + "\n" for r in exports.log).encode()


def ids_as_numbers(exports):
    later = exports.tables["log_2"] = exports.split_log(overlap=10)
    number = exports.rng.choice([int, float])
    for row in later[1:]:
        row[ORDER], row[MACHINE] = number(row[ORDER]), number(row[MACHINE])


def reversal(exports):
    day = END - timedelta(exports.rng.randrange(200, 900))
    booking = ["0009000", exports.any_row("fleet")[0][0], "Belt", 1, "wrong machine", day]
    order = exports.rng.choice(["0009000", "0009001"])
    exports.log.extend([booking, [order, *booking[1:3], -1, "returned", day + timedelta(1)]])


def headings(exports):
    fleet = exports.tables["fleet"]
    fleet.insert(exports.rng.randrange(2, 15), ["Plant East", ""])
    fleet.insert(1, ["Plant West", ""])
    fleet.append(["Printed 21.12.2022", ""])


def grouped(exports):
    exports.log[1:] = sorted(exports.log[1:], key=lambda row: row[MACHINE])
    for row, above in zip(exports.log[:1:-1], exports.log[-2:0:-1], strict=True):
        row[MACHINE] = "" if row[MACHINE] == above[MACHINE] else row[MACHINE]
    exports.of_log = 'fill_down = ["machine_id"]'


def written_dates(exports):
    rng = exports.rng
    locale = rng.choice(["pt", "it", "nl", "sv", "id", "pl", "tr"])
    ways = [lambda day: format_date(day, "d-MMM-y", locale), "{:%d.%m.%Y} 01.00 CET".format]
    way = rng.choice(ways)
    for row in exports.log[1:]:
        row[DATE] = serial(row[DATE]) if rng.random() < 0.3 else way(row[DATE])


def durations(exports):
    for row in exports.tables["meter"][1:]:
        row[HOURS] = f"{row[HOURS]}:00"


def saved_otherwise(exports):
    for name, rows in exports.tables.items():
        text = exports.saved.get(name) or as_text(rows).encode()
        page = "".join("<tr><td>" + "<td>".join(map(str, row)) for row in rows)
        ways = [gzip.compress(text), zipped({"export.csv": text}), f"<table>{page}</table>"]
        exports.saved[name] = exports.rng.choice(ways)


DOUBTFUL = (
    *(far_installation, far_event, extra_digit, extra_digit_at_the_end, two_meters, cut_off),
    *(half_converted, one_swap, unread_file, unread_sheet, older_export_sorts_last),
)
HARMLESS = (stray_quote, ids_as_numbers, reversal, headings, grouped, written_dates, durations)
SEEDS = range(3)


def lives(reading):
    return [(*life[:4], round(life[4], 6), *life[5:]) for life in reading.lives(*LIFE)]


@cache
def twin(seed, top):
    """The lives without the slip, on the same time scale."""
    untouched = clean(seed)
    untouched.top = top
    with TemporaryDirectory() as folder:
        reading = untouched.read(Path(folder))
    assert not warned(reading)
    return lives(reading)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("slip", DOUBTFUL)
def test_the_lives_are_the_same_or_the_row_is_named(tmp_path, slip, seed):
    exports = clean(seed)
    place = slip(exports)
    try:
        reading = exports.read(tmp_path)
    except InputError as error:
        said = [str(error)]
    else:
        if lives(reading) == twin(seed, exports.top):
            return
        said = [warning.message for warning in reading.records.warnings]
        rows = reading.ledger("source_file", "source_row", "status", file="")
        said += [f"{file} row {row}" for file, row, status in rows if status == "rejected"]
    assert re.search(rf"{place}(?!\d)", "\n".join(said))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("slip", HARMLESS)
def test_the_lives_are_the_same(tmp_path, slip, seed):
    exports = clean(seed)
    slip(exports)
    if seed > 1:
        saved_otherwise(exports)
    assert lives(exports.read(tmp_path)) == twin(seed, exports.top)
