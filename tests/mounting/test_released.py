"""A program written against the first release keeps working."""

import json
import subprocess
import sys

import pytest

from tests.support import released
from tests.support.projects import write_project

KINDS = "name argument required member flag setting column asset check job automation"


@pytest.mark.filterwarnings("ignore:Parameter `owners`")
def test_all_that_the_release_offered_is_still_there(tmp_path):
    project = write_project(tmp_path / "project")
    printed = subprocess.run(
        [sys.executable, "-P", released.__file__, project.folder],
        env=released.released_environment(tmp_path / "released"),
        stdout=subprocess.PIPE,
        check=True,
    )
    then = set(json.loads(printed.stdout))
    assert {line.split()[0] for line in then} == set(KINDS.split())
    assert "name dagster_definitions" not in then
    assert sorted(then - set(released.offered("partlife.", project.folder))) == []
