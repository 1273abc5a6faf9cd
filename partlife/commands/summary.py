"""The published results in a screenful."""

from partlife.commands.display import say, show_table, show_warnings
from partlife.pipeline.plurals import counted
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.store.warehouse import open_warehouse

MOST_ROWS = 30


def show_summary(project: Project) -> None:
    with open_warehouse(project.warehouse) as warehouse:
        [(as_of, unit)] = warehouse.sql("SELECT as_of, time_scale FROM warehouse_info").fetchall()
        ledger = warehouse.sql(
            "SELECT status, count(*) FROM records GROUP BY ALL ORDER BY 2 DESC, 1"
        ).fetchall()
        components = warehouse.sql(
            "SELECT component, lives, failures, b10_row, best_family, "
            "coalesce(premature::VARCHAR, if(failures > 0, 'unknown', NULL)), status "
            "FROM components "
            "LEFT JOIN (SELECT component, [estimate, lower] AS b10_row FROM life_estimates "
            "WHERE quantity = 'b10') USING (component) "
            "ORDER BY status IN ('ok', 'no_lives'), failures DESC, component"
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
    show_table(
        ["component", "lives", "failures", f"B10 ({unit})", "best family", "premature", "status"],
        [
            [
                "-" if cell is None else cell
                for cell in (name, lives, failed, b10 and _b10(*b10), *rest)
            ]
            for name, lives, failed, b10, *rest in components[:MOST_ROWS]
        ],
        right=range(1, 4),
    )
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


def _b10(estimate: float | None, lower: float) -> str:
    age = lower if estimate is None else estimate
    return "> " * (estimate is None) + (f"{age:,.0f}" if age >= 100 else f"{age:.3g}")
