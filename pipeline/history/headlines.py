"""The figures that the history keeps, picked from the steps' own tables."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import pyarrow as pa

from partlife.pipeline.store.connect import scratch
from partlife.pipeline.store.tables.curves import EXPONENTIAL_RATES
from partlife.pipeline.store.tables.curves_estimates import LIFE_ESTIMATES
from partlife.pipeline.store.tables.decisions.forecasts import (
    DEMAND_FORECAST,
    SPARES_FORECAST,
    SPARES_STOCK,
)
from partlife.pipeline.store.tables.decisions.policy import REPLACEMENT_POLICY
from partlife.pipeline.store.tables.premature import PREMATURE_SUMMARY
from partlife.pipeline.store.tables.repairs import MACHINE_SUMMARY, REPAIR_SUMMARY

# In place of a component, on the rows that say which machines were the worst.
FLEET = ""

HEADLINES = pa.schema(
    {
        "component": pa.string(),
        "as_of": pa.timestamp("us"),
        "time_scale": pa.string(),
        "quantity": pa.string(),
        "machine_id": pa.string(),
        **dict.fromkeys(("estimate", "lower", "upper"), pa.float64()),
    }
)

SOURCES = (
    LIFE_ESTIMATES,
    EXPONENTIAL_RATES,
    REPAIR_SUMMARY,
    SPARES_FORECAST,
    SPARES_STOCK,
    DEMAND_FORECAST,
    REPLACEMENT_POLICY,
    PREMATURE_SUMMARY,
    MACHINE_SUMMARY,
)

# An assumed shape or share is no finding, so it is not kept.
_QUERY = """
    WITH figures (component, quantity, estimate, lower, upper) AS (
        SELECT component, 'weibull_shape', estimate, lower, upper FROM life_estimates
        WHERE quantity = 'shape' AND estimate IS NOT NULL AND method != 'weibayes'
        UNION ALL
        SELECT component, 'b10', estimate, lower, upper FROM life_estimates
        WHERE quantity = 'b10' AND coalesce(estimate, lower) IS NOT NULL
        UNION ALL
        SELECT component, 'failure_rate', failures / watched, coalesce(1 / mtbf_upper, 0),
            1 / mtbf_lower
        FROM repair_summary
        UNION ALL
        SELECT component, 'failure_rate', rate, lower, upper
        FROM exponential_rates ANTI JOIN repair_summary USING (component) WHERE censoring = 'type_1'
        UNION ALL
        SELECT component, printf('forecast_%.0f_days', horizon_days), expected, lower, upper
        FROM spares_forecast WHERE expected IS NOT NULL
        UNION ALL
        SELECT component, printf('failure_forecast_%.0f_days', horizon_days), expected_failures,
            NULL, NULL
        FROM spares_forecast WHERE expected_failures IS NOT NULL
        UNION ALL
        SELECT component, printf('repair_forecast_%.0f_days', horizon_days), expected, lower, upper
        FROM demand_forecast WHERE measure = 'repairs'
        UNION ALL
        SELECT component, 'stock', stock, NULL, NULL FROM spares_stock WHERE stock IS NOT NULL
        UNION ALL
        SELECT component, 'replacement_age', optimal_age, NULL, NULL FROM replacement_policy
        WHERE policy IS NOT NULL
        UNION ALL
        SELECT component, 'premature_share', 1 - failure_share, 1 - failure_share_upper,
            1 - failure_share_lower
        FROM premature_summary WHERE share_source != 'assumed' AND failures > 0
    ), machines (component, quantity, estimate, lower, upper, machine_id) AS (
        SELECT $fleet, 'relative_rate', relative_rate, relative_rate_lower, relative_rate_upper,
            machine_id
        FROM machine_summary WHERE worse_than_chance
        UNION ALL
        SELECT $fleet, 'worst_machines', count(*) FILTER (worse_than_chance), NULL, NULL, NULL
        FROM machine_summary HAVING count(*) > 0
    )
    SELECT component, as_of, time_scale, quantity, machine_id, estimate, lower, upper
    FROM (FROM figures UNION ALL BY NAME FROM machines) JOIN dates USING (component) ORDER BY ALL"""


class Dated(NamedTuple):
    component: str
    as_of: datetime
    time_scale: str


def headlines(pieces: Mapping[str, Sequence[pa.Table]], dates: Sequence[Dated]) -> pa.Table:
    """pieces: of the `SOURCES`, by name. dates: of each component, and of the `FLEET`."""
    with scratch() as connection:
        for table in SOURCES:
            own = [table.arrow.empty_table(), *pieces.get(table.name, ())]
            connection.register(table.name, pa.concat_tables(own, promote_options="default"))
        schema = pa.schema(map(HEADLINES.field, Dated._fields))
        connection.register("dates", pa.Table.from_pylist([d._asdict() for d in dates], schema))
        return connection.sql(_QUERY, params={"fleet": FLEET}).to_arrow_table().cast(HEADLINES)
