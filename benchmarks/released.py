"""The first release, taken from git, for the benchmarks and tests that run beside it."""

import os
import subprocess
from pathlib import Path

COMMIT = "f2789ff"


def released_environment(folder: Path) -> dict[str, str]:
    """Unpacks the release into `folder`, and returns an environment in which it is imported."""
    folder.mkdir()
    archive = ["git", "-C", str(Path(__file__).parents[1]), "archive", COMMIT]
    packed = subprocess.run(archive, capture_output=True)
    if packed.returncode:
        raise RuntimeError(f"This needs commit {COMMIT}: git fetch --unshallow")
    subprocess.run(["tar", "-x", "-C", folder], input=packed.stdout, check=True)
    return os.environ | {"PYTHONPATH": str(folder)}
