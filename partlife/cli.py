"""The `partlife` command: its arguments and exit status. Each command is loaded only when run."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from datetime import datetime
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from partlife.pipeline.errors import InputError, one_line

UNUSABLE = 2
INTERRUPTED = 128 + signal.SIGINT


def main(arguments: Sequence[str] | None = None) -> int:
    options = vars(_parser().parse_args(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not stop a run.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Before numpy loads: work is spread over processes, and more threads would only compete.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    try:
        command = import_module(f"partlife.commands.{options.pop('command')}")
        return int(command.main(**options))
    except InputError as error:
        return _stop(str(error), UNUSABLE)
    except BaseException as error:
        # Inside a run, Dagster turns Ctrl-C into an error of its own.
        if isinstance(error, KeyboardInterrupt) or "Interrupted" in type(error).__name__:
            return _stop("interrupted. The last output stands.", INTERRUPTED)
        if not isinstance(error, Exception) or os.environ.get("PARTLIFE_DEBUG"):
            raise
        advice = "The last output stands. Set PARTLIFE_DEBUG=1 for a traceback."
        return _stop(f"{one_line(error)}\n{advice}", UNUSABLE)


def _stop(message: str, status: int) -> int:
    print(f"partlife: {message}", file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="partlife",
        description="From maintenance logs to survival models, premature replacements and spares.",
        epilog="Exit status: 0 done; 1 a component failed and the rest are published; "
        "2 nothing could be published, and the last warehouse stands.",
    )
    parser.add_argument("--version", action="version", version=f"partlife {version('partlife')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, folder: str | None = ".") -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.add_argument(
            "folder",
            metavar="DIR",
            type=_folder,
            nargs="?" if folder else None,
            default=folder,
            help="the project folder" + (f" (default: {folder})" if folder else ""),
        )
        return added

    demo = command("demo", "write a simulated fleet as a project, and run it", "demo")
    init = command("init", "start a project from exports, proposing their mapping", None)
    init.add_argument("files", metavar="FILE", type=Path, nargs="*", help="an export to copy in")
    init.add_argument(
        "--url-env", metavar="NAME", help="the environment variable that holds a database's URL"
    )
    init.add_argument(
        "--table",
        dest="tables",
        metavar="NAME",
        action="append",
        default=[],
        help="a table or view there to read; may be repeated",
    )
    command("check", "read the exports and say what became of every row; change nothing")
    run = command("run", "refresh what is stale, then publish the warehouse and the report")
    run.add_argument(
        "--component",
        dest="components",
        metavar="NAME",
        action="append",
        default=[],
        help="refresh only this component; may be repeated",
    )
    run.add_argument("--force", action="store_true", help="refresh even what is up to date")
    run.add_argument(
        "--as-of", metavar="DATE", type=_date, help="replay with only what was known then"
    )
    run.add_argument(
        "--out", metavar="DIR", type=_folder, help="write here, and leave the project's output"
    )
    backfill = command("backfill", "fill the history with what would have been said on past dates")
    backfill.add_argument(
        "--from", dest="first", metavar="DATE", type=_date, required=True, help="the first date"
    )
    backfill.add_argument(
        "--to", dest="last", metavar="DATE", type=_date, help="(default: the end of the records)"
    )
    backfill.add_argument(
        "--every", choices=("month", "week"), default="month", help="(default: month)"
    )
    ui = command("ui", "serve Dagster's UI on 127.0.0.1, with the sensors and the nightly schedule")
    ui.add_argument("--port", type=_positive, default=3000, help="(default: 3000)")
    export = command("export", "write the warehouse's tables to DIR/output/export")
    export.add_argument(
        "--format",
        dest="file_format",
        choices=("csv", "parquet", "xlsx"),
        default="csv",
        help="(default: csv)",
    )
    export.add_argument(
        "--exact",
        action="store_true",
        help="in CSV, put no ' before text that looks like a formula",
    )
    worker = command("worker", "take runs from Celery's queue, on one of many machines")
    for parallel in (demo, run, backfill, worker):
        parallel.add_argument(
            "--jobs", metavar="N", type=_positive, help="runs at once (default: one a core)"
        )
    return parser


def _folder(text: str) -> Path:
    return Path(text).expanduser().resolve()


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _date(text: str) -> datetime:
    from partlife.pipeline.settings.section import moment

    try:
        return moment(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2024-06-30") from None
