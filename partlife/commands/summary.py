"""The published results in a screenful."""

from typing import Any

from partlife.commands.display import say, show_table, show_warnings
from partlife.pipeline.plurals import counted
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.store.warehouse import open_warehouse

MOST_ROWS = 12


def show_summary(project: Project) -> None:
    with open_warehouse(project.warehouse) as warehouse:
        [(as_of, unit)] = warehouse.sql("SELECT as_of, time_scale FROM warehouse_info").fetchall()
        ledger = warehouse.sql(
            "SELECT status, count(*) FROM records GROUP BY ALL ORDER BY 2 DESC, 1"
        ).fetchall()
        components = warehouse.sql(
            "SELECT component, lives, failures, b10_row, best_family, "
            "coalesce(premature::VARCHAR, if(failures > 0, 'unknown', NULL)), status, "
            "nullif(repairs, 0), round(cost)::BIGINT FROM components "
            "LEFT JOIN (SELECT component, repairs, cost FROM repair_summary) USING (component) "
            "LEFT JOIN (SELECT component, [estimate, lower] AS b10_row FROM life_estimates "
            "WHERE quantity = 'b10') USING (component) "
            "ORDER BY status IN ('ok', 'no_lives'), cost DESC, failures DESC, repairs DESC, "
            "component"
        ).fetchall()
        warnings = warehouse.sql("SELECT severity, message FROM data_warnings").fetchall()
        [(assumed, campaigns)] = warehouse.sql(
            "SELECT (SELECT count(*) FROM premature_summary WHERE status = 'assumed_share'), "
            "(SELECT count(*) FROM campaigns WHERE status IN ('campaign', 'confirmed'))"
        ).fetchall()

    rows = counted(sum(count for _, count in ledger), "input row")
    fates = ", ".join(f"{count:,} {status}" for status, count in ledger)
    say(f"\n{rows}: {fates}." + (f" As of {as_of}.".replace(" 00:00:00", "") if as_of else ""))
    say()
    _show_components(components[:MOST_ROWS], unit)
    if len(components) > MOST_ROWS:
        say(f"... and {len(components) - MOST_ROWS:,} more, in the report.")
    say()
    if campaigns:
        say(f"Note: the report lists {counted(campaigns, 'campaign')} of sound parts taken out.")
    if assumed:
        say(
            "Note: how many replacements were premature is unknown for "
            f"{counted(assumed, 'component')}. To settle it, inspect the parts in the report's "
            "parts_to_inspect.csv, or set `failure_share`."
        )
    show_warnings(warnings)
    say(f"Warehouse: {project.warehouse}")
    say(f"Report:    {project.report}", "bold")


def _show_components(components: list[tuple[Any, ...]], unit: str) -> None:
    """A column with nothing in it is left out."""
    figures = ["lives", "failures", "repairs", "cost", f"B10 ({unit})"]
    headers = ["component", *figures, "best family", "premature", "status"]
    rows = [
        (name, lives, failed, repairs, cost, b10 and _b10(*b10), *words)
        for name, lives, failed, b10, *words, repairs, cost in components
    ]
    kept = [n for n in range(len(headers)) if any(row[n] is not None for row in rows)]
    show_table(
        [headers[n] for n in kept],
        [["-" if row[n] is None else row[n] for n in kept] for row in rows],
        right=range(1, 1 + sum(headers[n] in figures for n in kept)),
    )


def _b10(estimate: float | None, lower: float) -> str:
    age = lower if estimate is None else estimate
    return "> " * (estimate is None) + (f"{age:,.0f}" if age >= 100 else f"{age:.3g}")
