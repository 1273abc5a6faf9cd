"""Say which life decides a fit: the step names it, and publishing adds its source row."""

import json
from collections.abc import Mapping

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
    component: str, figures: Mapping[str, Figure], lifetimes: pa.Table
) -> list[dict[str, str]]:
    """Rows of `data_warnings`, from the steps' figures and the lives with their sources."""
    if not figures.get(CODE):
        return []
    found = json.loads(str(figures[CODE]))
    for name, value in found["life"].items():
        field = pc.field(name)
        lifetimes = lifetimes.filter(field.is_null() if value is None else field == value)
    lives = [life for life in lifetimes.to_pylist() if life["modelled"]]
    if not lives:
        return []
    # The result may be older than the lives, and a running part has aged since.
    life = min(lives, key=lambda life: abs(life["time"] - found["time"]))
    source = f"{life['source_file']}, row {life['source_row']}" if life["source_file"] else "it"
    start = f", and that the life began on {day(life['start_date'])}" if life["start_date"] else ""
    message = f"{component}: {found['message']} Check {source}{start}."
    return [{"code": CODE, "severity": "warning", "message": message}]
