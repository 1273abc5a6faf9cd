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
            "SELECT component, lives, failures, b10_row, best_family, premature, status "
            "FROM components "
            "LEFT JOIN (SELECT component, [estimate, lower] AS b10_row FROM life_estimates "
            "WHERE quantity = 'b10') USING (component) "
            "ORDER BY status IN ('ok', 'no_lives'), failures DESC, component"
        ).fetchall()
        warnings = warehouse.sql("SELECT severity, message FROM data_warnings").fetchall()
        assumed = warehouse.sql(
            "SELECT count(DISTINCT component) FROM notes WHERE code = 'assumed_share'"
        ).fetchall()[0][0]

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
    if assumed:
        say(
            f"Note: the premature counts of {counted(assumed, 'component')} follow from an assumed "
            "share of real failures. Set `failure_share`, or record inspection findings."
        )
    show_warnings(warnings)
    say(f"Warehouse: {project.warehouse}")
    say(f"Report:    {project.report}", "bold")


def _b10(estimate: float | None, lower: float) -> str:
    age = lower if estimate is None else estimate
    return "> " * (estimate is None) + (f"{age:,.0f}" if age >= 100 else f"{age:.3g}")
