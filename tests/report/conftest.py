import pytest

from tests.support.projects import add_events, add_settings, write_project
from tests.support.report import AWKWARD_NAMES, publish

FACTS = """
[[events]]
files = "inbox/planned.csv"

[decisions]
backtests = 1

[models]
folds = 2

[models.forest]
enabled = false

[components."a/b"]
failure_share = 0.9
failure_cost = 9000
planned_cost = 500
lead_time_days = 20
"""


@pytest.fixture(scope="session")
def fleet(tmp_path_factory):
    """Besides the awkward names: one failure, no failure, a pending component and a bad row."""
    project = write_project(tmp_path_factory.mktemp("fleet"), AWKWARD_NAMES, machines=30)
    add_settings(project, FACTS)
    add_events(project, "M1,Rare,2021-06-01", "M2,Waiting,2021-06-01", "M3,Rare,<i>soon</i>")
    (project.folder / "inbox/planned.csv").write_text(
        "machine_id,component,date,kind\nM1,Sound,2021-06-01,preventive\n"
    )
    return publish(project, but=["Waiting"])


@pytest.fixture(scope="session")
def report(fleet):
    return fleet.report.parent
