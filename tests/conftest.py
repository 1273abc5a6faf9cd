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
