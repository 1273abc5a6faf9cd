"""What holds for any log, however dirty."""

from datetime import datetime, timedelta
from itertools import groupby, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import given
from hypothesis import strategies as st

from partlife.pipeline.lives import Lives
from partlife.pipeline.refresh.audit import ledger_problems
from tests.support.records import EVENTS, LENIENT, MACHINES, read

START, AS_OF = datetime(2021, 1, 1), datetime(2021, 1, 9)
SERVICE = {
    "A": (START, AS_OF),
    "B": (datetime(2021, 1, 3), datetime(2021, 1, 7)),
    "C": (START, AS_OF),
}
REGISTER = "machine_id,installed,retired\nA,2021-01-01,\nB,2021-01-03,2021-01-07\nC,2021-01-01,\n"
HEADER = "machine_id,component,position,date,kind,last_ok,grade,hours,record_id"
SURE_ROW = "A,Fan,,2021-01-02,failure,,0,5,"

dates = st.integers(0, 9).map(lambda day: f"{START + timedelta(day):%Y-%m-%d}")
rows = st.lists(
    st.tuples(
        st.sampled_from("AABZ"),
        st.sampled_from(["Pump,", "pump,", "Tyre,L", "Tyre,R"]),
        dates | st.just("never"),
        st.sampled_from(["failure", "failure", "preventive", "other"]),
        st.just("") | dates,
        st.sampled_from(["", "1.5", "2.5"]),
        st.sampled_from(["", "10", "30", "70"]),
    ).map(",".join),
    max_size=25,
)
scales = st.sampled_from(["days", "hours"])


def fleet(scale, *files):
    toml = f"""as_of = 2021-01-09\nlog_start = 2021-01-02\noriginal_parts = true\nlives = "all"
        time_scale = "{scale}"\n{EVENTS}covariates = ["grade"]\n{MACHINES}{LENIENT}"""
    exports = {f"events{n}": "\n".join([HEADER, *lines, ""]) for n, lines in enumerate(files)}
    with TemporaryDirectory() as folder:
        return read(Path(folder), toml, machines=REGISTER, **exports)


def with_ids(lines, ids):
    return [SURE_ROW, *(f"{line},{ids[n % len(ids)]}" for n, line in enumerate(lines))]


@given(rows, scales, st.randoms())
def test_row_order_changes_nothing(lines, scale, random):
    lines = with_ids(lines, ["", "W1", "W2", "", "W3"])
    shuffled = random.sample(lines, len(lines))
    first, second = fleet(scale, lines), fleet(scale, shuffled)
    assert first.content == second.content
    for name in ("events", "machines", "readings"):
        tables = [getattr(reading.records, name) for reading in (first, second)]
        assert len({repr(t.drop_columns("source_row").to_pydict()) for t in tables}) == 1


@given(rows, scales, st.integers(0, 25))
def test_splitting_into_overlapping_files_changes_nothing(lines, scale, cut):
    lines = with_ids(lines, [""])
    split = fleet(scale, lines[cut:], lines[: cut + 2])
    assert split.content == fleet(scale, lines).content
    assert len(split.ledger()) == len(lines[cut:]) + len(lines[: cut + 2])
    assert split.ledger().count("used") == len(split.records.events)


@given(rows, scales)
def test_lives_tile_each_machines_observed_time(lines, scale):
    reading = fleet(scale, with_ids(lines, [f"W{n}" for n in range(25)]))
    lives = reading.lives("component", "machine_id", "position", "start_date", "end_date", "time")
    for (_, machine, _), own in groupby(lives, key=lambda life: life[:3]):
        spans = [life[3:] for life in own]
        assert (spans[0][0], spans[-1][1]) == SERVICE[machine]
        assert all(before[1] == after[0] for before, after in pairwise(spans))
        assert scale != "days" or all((end - start).days == age for start, end, age in spans)
    time, event, entry, lower = (
        reading.lives(name, modelled=True) for name in ("time", "event", "entry", "lower")
    )
    assert Lives.of(time, event, entry=entry, lower=lower).count.all()


ORDERS = "machine_id,date,text,kind,cost,quantity,ended,serial,hours,record_id"
orders = st.lists(
    st.tuples(
        st.sampled_from("AABZ"),
        dates,
        st.sampled_from(
            ["new hose", "fix L/H hose", "check pump", "replace hose and pump", "wash"]
        ),
        st.sampled_from(["", "", "preventive", "alarm"]),
        st.sampled_from(["", "8", "-8", "32"]),
        st.sampled_from(["", "", "1", "2", "-1"]),
        st.just("") | dates,
        st.sampled_from(["", "", "S1", "S2"]),
        st.sampled_from(["", "10", "30"]),
        st.sampled_from(["", "", "W1", "W2"]),
    ).map(",".join),
    max_size=20,
)


@given(orders, scales, st.sampled_from(["", "same_job_days = 1"]), st.booleans(), st.randoms())
def test_work_orders_are_accounted_for_in_any_order(lines, scale, section, register, random):
    toml = f"""lives = "all"\ntime_scale = "{scale}"\n{EVENTS}{section}\n{MACHINES * register}
        {LENIENT}[components.Hose]\nwords = ["hose"]\nhidden_failures = true
        [components.Pump]\nwords = ["pump"]"""
    lines = ["C,2021-01-05,new pump,,,,,,5,", *lines]
    found = []
    for order in (lines, random.sample(lines, len(lines))):
        with TemporaryDirectory() as folder:
            reading = read(
                Path(folder), toml, machines=REGISTER, events="\n".join([ORDERS, *order, ""])
            )
        assert len(reading.ledger()) == len(lines)
        assert ledger_problems(reading.records) == []
        events = reading.lifetimes.events.drop_columns("source_row")
        found.append((reading.content, events.to_pylist(), reading.lifetimes.nearby.to_pylist()))
    assert found[0] == found[1]
    time, event, entry, lower = (
        reading.lives(name, modelled=True) for name in ("time", "event", "entry", "lower")
    )
    assert len(Lives.of(time, event, entry=entry, lower=lower)) == len(time)
