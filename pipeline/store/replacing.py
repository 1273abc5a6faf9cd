"""Rename over a file or folder that another program may have open, which Windows refuses."""

import time
from pathlib import Path

from partlife.pipeline.errors import InputError

# Long enough for a virus scanner or a passing reader to let go.
WAITS_SECONDS = (0.01, 0.05, 0.2, 0.5, 1, 2)


def replace_path(source: Path, target: Path, named: Path | None = None) -> None:
    """named: the path that the error names, where that is not the target."""
    for wait in WAITS_SECONDS:
        try:
            source.replace(target)
        except PermissionError as error:
            refusal = error.strerror
            time.sleep(wait)
        else:
            return
    raise InputError(
        f"{named or target} cannot be replaced ({refusal}), and stays as it was. Close any program "
        "that has it open, check that you may write to its folder, and refresh again."
    )
