"""A program written against the first release keeps working."""

import json
import subprocess
import sys

import pytest

from benchmarks.released import released_environment
from tests.support import released
from tests.support.projects import write_project

KINDS = "name argument required member flag setting column asset check job automation"

# Defaults that gave poor results. A project that states them gets what it got before.
RETUNED = {
    "setting decisions.backtests = 4",
    "setting models.forest.features = 'log2'",
    "setting models.forest.min_leaf = 1",
    "setting models.forest.trees = 156",
}


@pytest.mark.filterwarnings("ignore:Parameter `owners`")
def test_all_that_the_release_offered_is_still_there(tmp_path):
    project = write_project(tmp_path / "project")
    printed = subprocess.run(
        [sys.executable, "-P", released.__file__, project.folder],
        env=released_environment(tmp_path / "released"),
        stdout=subprocess.PIPE,
        check=True,
    )
    then = set(json.loads(printed.stdout))
    assert {line.split()[0] for line in then} == set(KINDS.split())
    assert "name dagster_definitions" not in then
    now = set(released.offered("partlife.", project.folder))
    # An argument may become optional, but a released call must need no new one.
    assert {line for line in then - now if not line.startswith("required ")} == RETUNED
    calls = {line.split()[1] for line in then if line.startswith(("name ", "member "))}
    needed = [line for line in now - then if line.startswith("required ")]
    assert [line for line in needed if line.split()[1] in calls] == []
