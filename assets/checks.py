"""Asset checks: each turns a list of problems into a result for the UI."""

from collections.abc import Sequence

import dagster as dg
import duckdb

from partlife.pipeline.fleet import WARNING_CODES, DataWarning, Records
from partlife.pipeline.refresh import audit

# How many problems one check lists.
SHOWN = 20

ERROR, WARN = dg.AssetCheckSeverity.ERROR, dg.AssetCheckSeverity.WARN

_LEDGER_CHECK = "every_row_accounted_for"
_WAREHOUSE_AUDITS = {
    "schemas_match": (audit.schema_problems, ERROR),
    "fits_are_supported": (audit.fit_problems, WARN),
    "lifelines_agrees": (audit.opinion_problems, WARN),
    "results_are_fresh": (audit.freshness_problems, WARN),
}


def ledger_check(asset: dg.AssetKey) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(_LEDGER_CHECK, asset=asset, description=audit.ledger_problems.__doc__)


def warning_checks(asset: dg.AssetKey) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(code, asset=asset, description=description)
        for code, description in WARNING_CODES.items()
    ]


def warehouse_checks(asset: dg.AssetKey) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(name, asset=asset, description=find.__doc__)
        for name, (find, _) in _WAREHOUSE_AUDITS.items()
    ]


def check_ledger(records: Records) -> dg.AssetCheckResult:
    return _result(_LEDGER_CHECK, audit.ledger_problems(records), ERROR)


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
