"""The error that a user can mend."""

from pathlib import Path


class InputError(ValueError):
    """Unusable input or settings. The message names the file, row, column and remedy."""


class RemoteError(InputError):
    """A database or a bucket failed, and may not the next time."""


def refuse_newer(path: Path, found: int, known: int) -> None:
    """What a later release stored must not be misread or overwritten."""
    if found > known:
        raise InputError(
            f"{path} has format {found}, and this partlife knows formats up to {known}. "
            "Nothing was changed. Upgrade partlife."
        )


def one_line(error: BaseException) -> str:
    first, *_ = str(error).splitlines() or [""]
    return f"{type(error).__name__}: {first}"
