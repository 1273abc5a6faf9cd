"""A data team's code location, with two projects in it. It is copied beside their folders."""

import json
import time
from pathlib import Path

import dagster as dg
import duckdb

import partlife

HERE = Path(__file__).parent
DEMAND = "SELECT round(sum(expected), 6) FROM spares_forecast"


@dg.op(out=dg.Out(dg.Nothing))
def wait_for_the_test() -> None:
    while not (HERE / "finish").exists():
        time.sleep(1)


@dg.job(executor_def=dg.in_process_executor)
def long_job():
    wait_for_the_test()


@dg.asset(partitions_def=dg.DynamicPartitionsDefinition(name="component"))
def service_health() -> None:
    pass


@dg.asset
def work_orders() -> None:
    rows = [f"M{number},Pump,2022-11-{number + 1:02}" for number in range(12)]
    path = HERE / "north/inbox/events_new.csv"
    path.write_text("\n".join(["machine_id,component,date", *rows]))


@dg.asset(
    deps=[dg.AssetKey(["north", "warehouse", "spares_forecast"])],
    automation_condition=dg.AutomationCondition.eager(),
)
def purchase_plan() -> None:
    with duckdb.connect(HERE / "north/output/warehouse.duckdb", read_only=True) as warehouse:
        [(demand,)] = warehouse.sql(DEMAND).fetchall()
    with (HERE / "plans").open("a") as plans:
        print(json.dumps(demand), file=plans)


class Refusing(dg.IOManager):
    def handle_output(self, context, obj):
        raise AssertionError("partlife must not write through the team's IO manager")

    def load_input(self, context):
        raise AssertionError("partlife must not read through the team's IO manager")


eager = dg.AutomationConditionSensorDefinition(
    "eager",
    target=[purchase_plan],
    default_status=dg.DefaultSensorStatus.RUNNING,
    minimum_interval_seconds=5,
)

defs = dg.Definitions.merge(
    dg.Definitions(
        assets=[service_health, work_orders, purchase_plan],
        jobs=[long_job],
        sensors=[eager],
        resources={"project": "theirs", "io_manager": Refusing()},
        executor=dg.multiprocess_executor,
    ),
    partlife.dagster_definitions(HERE / "north", key_prefix="north", deps=[work_orders]),
    partlife.dagster_definitions(HERE / "south"),
)
