"""The error that a user can mend."""


class InputError(ValueError):
    """Unusable input or settings. The message names the file, row, column and remedy."""
