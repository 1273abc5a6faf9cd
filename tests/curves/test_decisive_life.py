"""Where one life decides a fit, the warning names the rows that began and ended it."""

import numpy as np
import pandas as pd
import pytest

from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.families.influence import life_scores
from partlife.pipeline.estimators.families.likelihood import LogLikelihood
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.lives import Lives
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.steps.curves.life import life_of
from tests.support.components import make_component
from tests.support.curves import mixed_lives, weibull_ages
from tests.support.projects import query
from tests.support.report import page_of, publish

AGES = np.ceil(weibull_ages(60, 3, 800))
SETTINGS = """
as_of = 2020-01-01
[[events]]
files = "events.csv"
[machines]
files = "machines.csv"
[premature]
iterations = 2
"""


def test_each_life_s_score_adds_up_to_the_gradient():
    lives, working = mixed_lives(2), np.array([3.5, -0.2])
    gradient = LogLikelihood(lives, WEIBULL)(working)[1]
    assert lives.count @ life_scores(lives, *working) == pytest.approx(gradient)


@pytest.mark.parametrize(("age", "failed"), [(4400, 0), (4400, 1), (1e-6, 1)])
def test_a_stray_life_is_found(age, failed):
    life = Life(Lives.of([*AGES, age], [*[1] * 60, failed]))
    assert life.decisive.row == 60
    assert life.decisive.without.estimates["shape"] == pytest.approx(3, rel=0.02)


def test_two_parts_of_one_machine_do_not_hide_each_other():
    machines = [*map(str, range(60)), "old", "old"]
    columns = {"machine_id": machines, "start_clock": 0.0}
    component = make_component([*AGES, 4400, 4400], [1] * 60 + [0, 0], **columns)
    assert life_of(component).decisive.row >= 60


def test_ordinary_lives_raise_no_alarm():
    generator = np.random.default_rng(0)
    for size in [12, 25, 100] * 20:
        time, end = generator.weibull(2, size), 2 * generator.random(size)
        assert Life(Lives.of(np.minimum(time, end), time < end)).decisive is None


def test_a_wrong_year_in_the_register_is_named(tmp_path):
    machines = pd.DataFrame({"machine_id": [f"M{n}" for n in range(60)], "installed": "2015-03-01"})
    dates = pd.Timestamp("2015-03-01") + pd.to_timedelta(AGES, unit="D")
    events = machines[["machine_id"]].assign(component="Seal", date=dates, kind="failure")
    machines.loc[17, "installed"] = "2005-03-01"
    machines.to_csv(tmp_path / "machines.csv", index=False)
    events[::-1].to_csv(tmp_path / "events.csv", index=False)
    (tmp_path / "partlife.toml").write_text(SETTINGS)
    project = publish(Project(tmp_path))
    [(message,)] = query(project, "SELECT message FROM data_warnings WHERE code = 'decisive_life'")
    assert "machine M17" in message
    assert "1 Mar 2005 (machines.csv, row 19)" in message and "(events.csv, row 44)" in message
    assert "machines.csv, row 19" in page_of(project.report.parent).text
    page = page_of(project.report.parent, "Seal").text
    assert "One life decides the fit" in page and "Second opinion passed" in page
