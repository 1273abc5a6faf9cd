"""`partlife check`: read and classify, and say what became of every row and life."""

import shlex
from pathlib import Path

from partlife.commands.display import progress_display, say, show_table
from partlife.pipeline.lifetimes.build import REMEDIES, build_lifetimes
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.read import read_records
from partlife.pipeline.records.texts.coverage import Coverage, coverage
from partlife.pipeline.records.texts.proposal import words_as_toml
from partlife.pipeline.settings.load import load_settings
from partlife.pipeline.store.connect import connect

EXAMPLES = 3
MOST_ROWS = 30
EXAMPLE_WIDTH = 40
WAYS = {"column": "by their own column", "word": "by `words`", "learned": "from other rows"}


def main(folder: Path) -> int:
    settings = load_settings(folder)
    with progress_display() as progress:
        progress("Reading the exports", 0, None)
        records = read_records(folder, settings)
        progress("Building lives", 0, None)
        lifetimes = build_lifetimes(records, settings)
        texts = records.texts
        placing = coverage(texts, settings) if texts is not None and len(texts) else None
    with connect() as connection:
        connection.register("ledger", records.ledger)
        connection.register("lives", lifetimes.table)
        statuses = ["used", "merged", "skipped", "rejected"]
        counts = ", ".join(f"count(*) FILTER (status = '{status}')" for status in statuses)
        files = connection.sql(
            f"SELECT source_file, count(*), {counts} FROM ledger GROUP BY 1 ORDER BY 1"
        ).fetchall()
        reasons = connection.sql(f"""
            SELECT status, count(*), reason, min((source_file, source_row, detail), {EXAMPLES})
            FROM ledger WHERE reason IS NOT NULL
            GROUP BY status, reason
            ORDER BY status != 'rejected', status, 2 DESC, reason""").fetchall()
        components = connection.sql("""
            SELECT component, sum(count)::BIGINT, sum(count * modelled::INT)::BIGINT,
                   sum(count * (modelled AND event)::INT)::BIGINT
            FROM lives GROUP BY ALL ORDER BY 4 DESC, component""").fetchall()
        set_aside = connection.sql("""
            SELECT sum(count)::BIGINT, reason FROM lives WHERE NOT modelled
            GROUP BY ALL ORDER BY 1 DESC, reason""").fetchall()

    show_table(["file", "rows", *statuses], files, right=range(1, 6))
    for status, count, reason, examples in reasons:
        say(f"\n{counted(count, 'row')} {status}: {reason}", "red" if status == "rejected" else "")
        for file, row, detail in examples:
            say(f"    {file}, row {row}" + (f": {detail}" if detail else ""), "dim")
    if placing:
        _show_placing(placing)
    say()
    show_table(["component", "lives", "modelled", "failures"], components[:MOST_ROWS], range(1, 4))
    if len(components) > MOST_ROWS:
        say(f"... and {len(components) - MOST_ROWS:,} more.")
    say()
    remedies = {reason.value: f"; {remedy}" for reason, remedy in REMEDIES.items()}
    for count, reason in set_aside:
        say(f"Lives not modelled: {count:,} ({reason}){remedies.get(reason, '')}")
    if records.as_of:
        say(f"Observed until {records.as_of}.".replace(" 00:00:00", ""))
    for each in records.warnings + lifetimes.warnings:
        if each.code != "rejected_rows":  # it only points to the list above
            style = "yellow" if each.severity == "warning" else ""
            say(f"{each.severity.capitalize()}: {each.message}", style)
    say(f"\nNext: partlife run {shlex.quote(str(folder))}")
    return 0


def _show_placing(found: Coverage) -> None:
    placed = sum(found.placed_by.values())
    if found.placed_by.get("column") == found.rows:
        return
    cost = "" if found.cost_share is None else f" and {found.cost_share:.0%} of their cost"
    ways = ", ".join(f"{rows:,} {WAYS[way]}" for way, rows in found.placed_by.items())
    share = f"{placed:,} of {counted(found.rows, 'row')} ({placed / found.rows:.0%})"
    say(f"\nPlaced {share}{cost}" + (f": {ways}.\n" if ways else "."))
    if found.components:
        shown = [
            (name, rows, " | ".join(map(_shortened, examples)))
            for name, rows, examples in found.components
        ]
        show_table(["component", "rows from text", "examples"], shown, right=range(1, 2))
    if found.unplaced:
        say("\nThe commonest unplaced texts:")
        for text, rows in found.unplaced:
            say(f"{rows:>8,}  {_shortened(text, 2 * EXAMPLE_WIDTH)}")
    if found.missing:
        say("\nThe commonest unplaced phrases. Paste any that are components into partlife.toml:\n")
        for rows, name, words in found.missing:
            say(
                words_as_toml({name: words})
                .replace("]\n", f"]  # {counted(rows, 'row')}\n", 1)
                .strip()
            )


def _shortened(text: str, width: int = EXAMPLE_WIDTH) -> str:
    line = " ".join(text.split())
    return line if len(line) <= width else line[: width - 3] + "..."
