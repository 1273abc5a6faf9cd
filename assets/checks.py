"""Asset checks: each turns a list of problems into a result for the UI."""

from collections.abc import Sequence

import dagster as dg
import duckdb

from partlife.pipeline.fleet import WARNING_CODES, DataWarning, Records
from partlife.pipeline.refresh import audit

# How many problems one check lists.
SHOWN = 20

ERROR, WARN = dg.AssetCheckSeverity.ERROR, dg.AssetCheckSeverity.WARN

LEDGER_CHECK = dg.AssetCheckSpec(
    "every_row_accounted_for", asset="records", description=audit.ledger_problems.__doc__
)
WARNING_CHECKS = [
    dg.AssetCheckSpec(code, asset="lifetimes", description=description)
    for code, description in WARNING_CODES.items()
]
_WAREHOUSE_AUDITS = {
    "schemas_match": (audit.schema_problems, ERROR),
    "fits_are_supported": (audit.fit_problems, WARN),
    "results_are_fresh": (audit.freshness_problems, WARN),
}
WAREHOUSE_CHECKS = [
    dg.AssetCheckSpec(name, asset="warehouse", description=find.__doc__)
    for name, (find, _) in _WAREHOUSE_AUDITS.items()
]


def check_ledger(records: Records) -> dg.AssetCheckResult:
    return _result(LEDGER_CHECK.name, audit.ledger_problems(records), ERROR)


def check_warnings(warnings: Sequence[DataWarning]) -> list[dg.AssetCheckResult]:
    return [
        _result(code, [warning.message for warning in warnings if warning.code == code], WARN)
        for code in WARNING_CODES
    ]


def check_warehouse(warehouse: duckdb.DuckDBPyConnection) -> list[dg.AssetCheckResult]:
    return [
        _result(name, find(warehouse), severity)
        for name, (find, severity) in _WAREHOUSE_AUDITS.items()
    ]


def _result(name: str, problems: list[str], severity: dg.AssetCheckSeverity) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=name,
        passed=not problems,
        severity=severity,
        metadata={"count": len(problems), "problems": "\n".join(problems[:SHOWN])},
    )
