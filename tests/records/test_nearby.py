from datetime import date, timedelta

import numpy as np
import pytest

from partlife.pipeline.lifetimes.nearby import _accompanied
from tests.support.components import components_of


@pytest.mark.parametrize(
    ("lag", "kinds"), [(None, {"alarm"}), (0, {"alarm", "failure"}), (3, {"alarm", "failure"})]
)
def test_other_work_is_near_a_failure_only_if_it_comes_more_than_by_chance(tmp_path, lag, kinds):
    rng, rows = np.random.default_rng(0), []
    for machine in range(40):
        pump, seal, alarm = rng.integers(0, 400, 3).tolist()
        seal = seal if lag is None else pump + lag
        for part, day, kind in (
            ("Pump", pump, "failure"),
            ("Seal", seal, "failure"),
            ("", alarm, "alarm"),
        ):
            rows.append(f"M{machine},{part},{date(2020, 1, 1) + timedelta(day)},{kind}")
    (tmp_path / "log.csv").write_text("\n".join(["machine_id,component,date,kind", *rows, ""]))
    (tmp_path / "partlife.toml").write_text('[[events]]\nfiles = "log.csv"')
    assert set(components_of(tmp_path)["Pump"].nearby["kind"]) == kinds


def test_chance_stays_chance_in_a_long_log_with_times_of_day():
    # Work within 28 days of a failure fills only half of the 28th calendar day on either side.
    chance = np.array([[50_000, *[100_000] * 55, 50_000]])
    assert not _accompanied(chance).any()
    assert _accompanied(chance + 20_000 * (np.arange(57) == 28)).all()
