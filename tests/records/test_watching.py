"""Which machines were watched, and until when."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.support.records import EVENTS, MACHINES, read

ALL = 'lives = "all"\n'
START = datetime(2018, 1, 1)


def rows(machine, days, note="swap"):
    return "".join(f"{machine},Belt,{START + timedelta(int(d)):%Y-%m-%d},{note}\n" for d in days)


def log(folder, text, top="", section="", **files):
    events = "machine_id,component,date,Note\n" + text
    return read(folder, f"{ALL}{top}\n{EVENTS}{section}", events=events, **files)


SWAPS = 'keep_where = { Note = ["swap"] }\n'


def test_filtered_rows_show_that_machines_were_watched(tmp_path):
    text = rows("A", [0, 40]) + rows("A", [100], "look") + rows("B", [90], "look")
    reading = log(tmp_path, text, section=SWAPS)
    assert reading.lives("machine_id", "time", event=False) == [("A", 60), ("B", None)]


@pytest.mark.parametrize("stray", ["9999-12-31", "2025-01-01", f"{datetime.now().year + 1}-12-01"])
def test_a_planned_or_mistyped_filtered_row_does_not(tmp_path, stray):
    text = rows("A", range(0, 100, 10)) + f"A,Belt,{stray},plan\n"
    assert log(tmp_path, text, section=SWAPS).records.as_of == START + timedelta(90)


def test_a_filter_that_picks_machines_leaves_the_others_out(tmp_path):
    text = rows("A", [0, 40]) + rows("B", [5, 9]) + rows("C", [10, 30], "other")
    for more, section, fleet in (
        ("", SWAPS, "ABC"),
        ("", 'skip_where = { machine_id = ["C"] }', "AB"),
        (rows("D", [3, 7], "other"), SWAPS, "AB"),
    ):
        assert set(log(tmp_path, text + more, section=section).lives("machine_id")) == set(fleet)


def test_with_a_register_only_its_machines_move_the_end(tmp_path):
    text = rows("A", [0, 40]) + rows("A", [50], "look") + rows("Z", [90], "look")
    reading = log(tmp_path, text, section=SWAPS + MACHINES, machines="machine_id\nA\n")
    assert reading.records.as_of == START + timedelta(50)


def test_a_silent_machine_is_named_and_can_be_ended(tmp_path):
    text = rows("A", range(0, 1001, 20)) + rows("B", range(0, 301, 20))
    reading = log(tmp_path, text)
    assert "'B' after 2018-10-28" in reading.said["silent_machines"]
    assert reading.lives("end_class", "time", machine_id="B")[-1] == ("running", 700)
    ended = log(tmp_path, text, "end_silent_machines = true")
    assert ended.lives("end_class", "time", machine_id="B")[-1] == ("retired", 0)
    assert "silent_machines" not in ended.said
    seen = log(tmp_path, text + rows("B", [990], "look"), section=SWAPS)
    assert "silent_machines" not in seen.said


def test_a_machine_that_joins_late_is_watched_from_its_first_row(tmp_path):
    text = rows("A", range(0, 1001, 20)) + rows("B", range(700, 1001, 20)) + rows("C", [500])
    machines = log(tmp_path, text).lifetimes.machines
    assert [(day - START).days for day in machines["watched_from"].to_pylist()] == [0, 700, 0]


def test_steady_machines_of_any_pace_are_not_called_silent(tmp_path):
    random = np.random.default_rng(1)
    counts = random.poisson(random.lognormal(2, 1, 500))
    text = "".join(rows(f"M{m}", random.integers(0, 2000, n)) for m, n in enumerate(counts))
    assert "silent_machines" not in log(tmp_path, text).said
