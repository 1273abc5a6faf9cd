"""What a refresh ends with: the few lines that matter. The report has the rest."""

import re

import duckdb

from partlife.commands.display import say, show_table
from partlife.commands.front_page import opening_lines
from partlife.pipeline.plurals import counted
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.report.wording import number, words
from partlife.pipeline.store.warehouse import open_warehouse

MOST_COMPONENTS = 3
# With more warnings than this, each is cut to its first sentence, which names the cause.
MOST_IN_FULL = 3
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def show_summary(project: Project) -> None:
    with open_warehouse(project.warehouse) as warehouse:
        _show_rows(warehouse)
        _show_components(warehouse)
        for heading, lines in opening_lines(project.report).items():
            say(f"\n{heading}", "bold")
            for line in lines:
                say(f"  - {line}")
        say()
        _show_behind(warehouse)
        if rest := [*_show_warnings(warehouse), *_premature(warehouse)]:
            say(f"Also in the report: {'; '.join(rest)}.")
    say(f"Warehouse: {project.warehouse}")
    say(f"Report:    {project.report}", "bold")


def _show_rows(warehouse: duckdb.DuckDBPyConnection) -> None:
    [(as_of,)] = warehouse.sql("SELECT as_of FROM warehouse_info").fetchall()
    ledger = warehouse.sql(
        "SELECT status, count(*) FROM records GROUP BY ALL ORDER BY 2 DESC, 1"
    ).fetchall()
    rows = counted(sum(count for _, count in ledger), "input row")
    fates = ", ".join(f"{count:,} {status}" for status, count in ledger)
    say(f"{rows}: {fates}." + (f" As of {as_of}.".replace(" 00:00:00", "") if as_of else ""))


def _show_components(warehouse: duckdb.DuckDBPyConnection) -> None:
    """Those that cost most, or else that fail most. A column with nothing in it is left out."""
    [(unit,)] = warehouse.sql("SELECT time_scale FROM warehouse_info").fetchall()
    found = warehouse.sql("""
        SELECT component, round_even(cost, 0)::BIGINT, round_even(downtime_hours, 0)::BIGINT,
            coalesce(logged.failures, components.failures)::BIGINT AS failed, nullif(repairs, 0),
            if(b10.status = 'assumed_shape', NULL, b10.estimate), b10.lower
        FROM components LEFT JOIN repair_summary AS logged USING (component)
        LEFT JOIN (FROM life_estimates WHERE quantity = 'b10') AS b10 USING (component)
        ORDER BY cost DESC, downtime_hours DESC, failed DESC, component""").fetchall()
    if not found:
        return
    rows = [(*row, _b10(estimate, lower)) for *row, estimate, lower in found[:MOST_COMPONENTS]]
    title = f"top {len(rows)} of {len(found):,}" if len(found) > len(rows) else "component"
    headers = [title, "cost", "downtime (hours)", "failures", "mended", f"B10 ({unit})"]
    kept = [n for n in range(len(headers)) if any(row[n] is not None for row in rows)]
    say()
    show_table(
        [headers[n] for n in kept],
        [["-" if row[n] is None else row[n] for n in kept] for row in rows],
        right=range(1, len(kept)),
    )


def _b10(estimate: float | None, lower: float | None) -> str | None:
    if estimate is not None:
        return number(estimate)
    return None if lower is None else f"> {number(lower)}"


def _show_behind(warehouse: duckdb.DuckDBPyConnection) -> None:
    behind = warehouse.sql(f"""
        SELECT status, count(*), min(component, {MOST_COMPONENTS}) FROM components
        WHERE status NOT IN ('ok', 'no_lives') GROUP BY status ORDER BY status""").fetchall()
    for status, count, names in behind:
        more = f" and {count - len(names):,} more" * (count > len(names))
        say(f"Warning: not up to date ({status}): {', '.join(names)}{more}.", "yellow")


def _show_warnings(warehouse: duckdb.DuckDBPyConnection) -> list[str]:
    """Every kind of warning is shown, and notes if there is room. Returns words for the rest."""
    rows = warehouse.sql("SELECT severity, code, message FROM data_warnings").fetchall()
    warnings = [(code, message) for severity, code, message in rows if severity == "warning"]
    notes = [(code, message) for severity, code, message in rows if severity != "warning"]
    shown, rest = [message for _, message in warnings], []
    if len(warnings) > MOST_IN_FULL:
        firsts: dict[str, str] = {}
        for code, message in warnings:
            firsts.setdefault(code, _SENTENCE_END.split(message)[0])
        shown = list(firsts.values())
        rest.append(f"all {len(warnings):,} warnings in full, with their remedies")
    for message in shown:
        say(f"Warning: {message}", "yellow")
    room = max(MOST_IN_FULL - len(warnings), 0)
    for _, message in notes[:room]:
        say(f"Note: {message}")
    if codes := [words(code) for code, _ in notes[room:]]:
        rest.append(f"{counted(len(codes), 'note')} ({', '.join(dict.fromkeys(codes))})")
    return rest


def _premature(warehouse: duckdb.DuckDBPyConnection) -> list[str]:
    [(campaigns, assumed)] = warehouse.sql("""
        SELECT (SELECT count(*) FROM campaigns WHERE status IN ('campaign', 'confirmed')),
            (SELECT count(*) FROM premature_summary WHERE status = 'assumed_share')""").fetchall()
    said = [f"{counted(campaigns, 'campaign')} of sound parts taken out"] * bool(campaigns)
    if assumed:
        said.append(
            f"parts to inspect, to tell how many replacements of {counted(assumed, 'component')} "
            "were premature"
        )
    return said
