"""A component as a run on an earlier date would have had it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.backtest import is_replaced, rewind, rows_where
from partlife.pipeline.decisions.days import day_of, days_after
from partlife.pipeline.lifetimes.clocks import Meter
from partlife.pipeline.records.layout import KNOWN_FROM, MACHINES, READINGS
from partlife.pipeline.steps.step import Component


def component_on(component: Component, date: pd.Timestamp) -> Component:
    """Only what forecasts read is put back. The register's later dates were not yet known."""
    lifetimes, machines = rewind(component.lifetimes, date), component.machines
    after = {
        name: days_after(date, machines[name]) > 0
        for name in (KNOWN_FROM, "installed", "retired", "watched_until")
    }
    if (unknown := after[KNOWN_FROM]).any():
        lifetimes = lifetimes[~lifetimes["machine_id"].isin(machines["machine_id"][unknown])]
    masks = {
        "retired": (after["retired"], np.datetime64("NaT")),
        "watched_until": (after["watched_until"], date.to_datetime64()),
    }
    machines = rows_where(machines, ~unknown & ~after["installed"], masks)
    then = replace(
        component,
        as_of=date.to_pydatetime(),
        lifetimes=lifetimes,
        events=component.events.take(
            np.flatnonzero(days_after(date, component.events["date"]) <= 0)
        ),
        machines=machines,
    )
    if _hides_failures(component):
        then = replace(then, lifetimes=_to_last_inspection(then))
    if component.settings.time_scale != "days" and len(machines):
        readings = component.meter[component.meter["date"] <= date]
        then = replace(then, lifetimes=_on_meter(then, readings))
    return then


def _hides_failures(component: Component) -> bool:
    lifetimes, stated = component.lifetimes, component.settings.facts.hidden_failures
    if stated is not None:
        return stated
    unseen = lifetimes["end_date"].to_numpy() < np.datetime64(component.as_of)
    return "running" in lifetimes["end_class"].to_numpy()[unseen]


def _to_last_inspection(then: Component) -> pd.DataFrame:
    """A running part is known to work until then, or else until a failure was last found."""
    lives, events = then.lifetimes, then.events
    inspections = events[events["kind"] == "inspection"]
    known = lives["start_date"].to_numpy()
    if inspections.empty:
        known = np.fmax(known, lives["end_date"][is_replaced(lives)].max().to_datetime64())
    general = inspections["position"].isna() | bool(lives["position"].isna().all())
    for rows, keys in ((general, ["machine_id"]), (~general, ["machine_id", "position"])):
        if rows.any():
            last = inspections[rows].groupby(keys, as_index=False)["date"].max()
            known = np.fmax(known, lives[keys].merge(last, how="left")["date"].to_numpy())
    # The life of a machine that has since been retired may have ended at an earlier inspection.
    serving = then.machines["machine_id"][then.machines["retired"].isna()]
    running = ~is_replaced(lives) & lives["machine_id"].isin(serving)
    lives = lives.assign(end_class=lives["end_class"].mask(running, "running"))
    end = lives["end_date"].mask(
        running & (known < lives["end_date"]), pd.Series(known, lives.index)
    )
    age = (end.to_numpy() - lives["start_date"].to_numpy()) / np.timedelta64(1, "D")
    return lives.assign(
        end_date=end, time=lives["time"].mask(running, age), lower=lives["lower"].mask(running, age)
    )


def _on_meter(then: Component, readings: pd.DataFrame) -> pd.DataFrame:
    """Ages past a machine's last reading go on at its pace up to that reading."""
    lives, machines = then.lifetimes, then.machines
    readings = readings[readings["machine_id"].isin(machines["machine_id"])]
    meter = Meter(
        pa.Table.from_pandas(readings, READINGS), pa.Table.from_pandas(machines, MACHINES)
    )
    machine = pd.Index(machines["machine_id"]).get_indexer(pd.Index(lives["machine_id"]))
    last_read = readings.groupby("machine_id")["date"].max().reindex(lives["machine_id"]).to_numpy()

    def clock(dates: pd.Series, as_read: pd.Series) -> Floats:
        """`as_read` stands where the readings on both sides were already known."""
        microseconds = np.round(day_of(dates.to_numpy()) * 86_400) * 1e6
        estimated = np.where(dates.isna(), np.nan, meter.at(machine, microseconds))
        return np.where((dates.to_numpy() <= last_read) & as_read.notna(), as_read, estimated)

    was, running = lives["start_clock"], lives["end_class"] == "running"
    start = clock(lives["start_date"], was)
    end = clock(lives["end_date"], (was + lives["time"]).mask(running))
    time = meter.in_units(np.maximum(end - start, 0))
    watched = lives["installed"].fillna(lives["start_date"])
    if log_start := then.settings.log_start:
        watched = watched.mask(watched < log_start, pd.Timestamp(log_start))
    entered = meter.in_units(clock(watched, was + lives["entry"]) - start).clip(0, time)
    entry = np.where(lives["start_date"] < watched, entered, 0 * time)
    found = (lives["lower"] < lives["time"]) & ~running
    return lives.assign(
        entry=entry,
        time=time,
        lower=np.where(found, np.minimum(lives["lower"], time), time),
        usage_per_day=meter.per_day(machine),
    )
