"""Import the large libraries without paying for garbage collection."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading_libraries() -> Iterator[None]:
    """What they create lives as long as the process. Searching it for garbage would take a quarter
    of the time to load them, and more at each later collection and at exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
