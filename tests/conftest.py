import os
from pathlib import Path

import pytest
from hypothesis import settings

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("PARTLIFE_PUBLIC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("PARTLIFE_PUBLIC_DATA does not name the folder of public data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo, run once for every test that only reads it. It takes about a minute."""
    from partlife.pipeline.refresh.project import Project
    from tests.support.projects import partlife

    project = Project(tmp_path_factory.mktemp("demo") / "demo")
    partlife("demo", project.folder)
    return project


@pytest.fixture(scope="session")
def garage(tmp_path_factory):
    """A small log of repairs, published once for every test that only reads it."""
    from tests.support.garage import write_garage
    from tests.support.report import publish

    return publish(write_garage(tmp_path_factory.mktemp("garage")))
