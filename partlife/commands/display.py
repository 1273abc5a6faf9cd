"""What the commands print. Users' text is never read as markup or as terminal codes."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Column, Table
from rich.text import Text

LOG_EVERY_SECONDS = 30
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _plain(text: object, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", str(text)), style)


def say(text: str = "", style: str = "") -> None:
    Console(soft_wrap=True).print(_plain(text, style))


def show_table(headers: Sequence[str], rows: Iterable[Sequence[object]], right: range) -> None:
    columns = [
        Column(header, justify="right" if place in right else "left", overflow="fold")
        for place, header in enumerate(headers)
    ]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(_plain(f"{cell:,}" if isinstance(cell, int) else cell) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 160
    console.print(table)


@contextmanager
def progress_display() -> Iterator[Callable[[str, int, int | None], None]]:
    """A live bar in a terminal; in a log, a line for each stage, and now and then its count."""
    console = Console(stderr=True)
    columns = [SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()]
    logged: dict[str, float] = {}
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Starting", total=None)

        def show(stage: str, done: int, total: int | None) -> None:
            label = f"{stage}: {done:,} of {total:,}" if total else stage
            begins = stage not in logged
            if not console.is_terminal and (
                begins or monotonic() - logged[stage] >= LOG_EVERY_SECONDS
            ):
                console.print(f"{stage}..." if begins else label, highlight=False)
                logged[stage] = monotonic()
            # One more than the components, so that the clock runs on while publishing.
            bar.update(task, description=label, total=total and total + 1, completed=done or None)

        yield show


@contextmanager
def working(stage: str) -> Iterator[None]:
    """For work that cannot be counted."""
    with progress_display() as progress:
        progress(stage, 0, None)
        yield
