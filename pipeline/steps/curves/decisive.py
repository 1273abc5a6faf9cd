"""Say which life decides a fit: the step names it, and publishing adds its source row."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.report.wording import day, exact
from partlife.pipeline.steps.curves.life import life_of
from partlife.pipeline.steps.step import Component, Figure, Note, StepResult
from partlife.pipeline.store.schema import LIFE_KEY

CODE = "decisive_life"


def decisive_result(component: Component) -> StepResult:
    life = life_of(component)
    if life.decisive is None:
        return StepResult()
    row = component.time_to_event.iloc[[life.decisive.row]].to_dict("records")[0]
    where = f" on machine {row['machine_id']}" if row["machine_id"] else ""
    ending = "a failure at" if row["event"] else "a part that still worked at"
    shape, without = (fit.estimates["shape"] for fit in (life.weibull, life.decisive.without))
    message = (
        f"One life decides the fit: {ending} age {exact(row['time'])}{where}. The Weibull shape is"
        f" {shape:.2f} with it and {without:.2f} without."
    )
    key = {column.name: row[column.name] for column in LIFE_KEY}
    found = {"life": key, "time": row["time"], "message": message}
    return StepResult(summary={CODE: json.dumps(found)}, notes=(Note(CODE, message),))


def decisive_warnings(
    component: str,
    figures: Mapping[str, Figure],
    lifetimes: pa.Table,
    dated_rows: Callable[[], Iterable[pa.Table]],
) -> list[dict[str, str]]:
    """Rows of `data_warnings`, from the steps' figures and the lives with their sources.

    `dated_rows` gives the rows that may begin a life: `machine_id`, `date` and their source.
    """
    if not figures.get(CODE):
        return []
    found = json.loads(str(figures[CODE]))
    lives = _matching(lifetimes, found["life"] | {"modelled": True})
    if not lives:
        return []
    # The result may be older than the lives, and a running part has aged since.
    life = min(lives, key=lambda life: abs(life["time"] - found["time"]))
    checks = []
    if start := life["start_date"]:
        wanted = {"machine_id": life["machine_id"], "date": start}
        rows = (row for table in dated_rows() for row in _matching(table, wanted))
        checks.append(f"its start on {day(start)}{_source(next(rows, {}))}")
    if life["source_file"]:
        ending = f"its end on {day(life['end_date'])}" if life["end_date"] else "its age"
        checks.append(ending + _source(life))
    message = f"{component}: {found['message']} Check {' and '.join(checks) or 'its dates'}."
    return [{"code": CODE, "severity": "warning", "message": message}]


def _matching(table: pa.Table, wanted: Mapping[str, Any]) -> list[dict[str, Any]]:
    for name, value in wanted.items():
        field = pc.field(name)
        table = table.filter(field.is_null() if value is None else field == value)
    rows: list[dict[str, Any]] = table.to_pylist()
    return rows


def _source(row: Mapping[str, Any]) -> str:
    return f" ({row['source_file']}, row {row['source_row']})" if row.get("source_file") else ""
