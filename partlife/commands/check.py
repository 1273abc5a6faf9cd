"""`partlife check`: read and classify, and say what became of every row and life."""

from pathlib import Path

from partlife.commands.display import say, show_table, show_warnings
from partlife.pipeline.lifetimes.build import REMEDIES, build_lifetimes
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.read import read_records
from partlife.pipeline.settings.load import load_settings
from partlife.pipeline.store.connect import connect

EXAMPLES = 3
MOST_ROWS = 30


def main(folder: Path) -> int:
    settings = load_settings(folder)
    records = read_records(folder, settings)
    lifetimes = build_lifetimes(records, settings)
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
    # That warning only points to the list above.
    said = [each for each in records.warnings + lifetimes.warnings if each.code != "rejected_rows"]
    show_warnings((each.severity, each.message) for each in said)
    return 0
