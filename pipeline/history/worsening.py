"""Set the failures since earlier refreshes beside what those refreshes forecast."""

from collections.abc import Sequence

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from partlife.pipeline.arrays import Floats
from partlife.pipeline.history.surprise import LOOKBACKS, FailureLog, Windows, excesses

# The width of a 90% interval, in standard deviations.
INTERVAL_WIDTH = 3.29
# For each count: the kind of event, its forecast, and the forecast whose interval it shares.
COUNTS = {
    "failures": ("failure", "failure_forecast", "forecast"),
    "repairs": ("repair", "repair_forecast", "repair_forecast"),
}

_WINDOWS = f"""
    WITH said AS (SELECT DISTINCT component, as_of FROM record WHERE NOT superseded),
    wanted AS (
        SELECT component, as_of AS until, greatest(as_of - to_days(days), first) AS latest
        FROM (SELECT DISTINCT component, as_of FROM current WHERE component != '')
        JOIN (SELECT component, min(as_of) AS first FROM said GROUP BY ALL) USING (component),
            unnest({list(LOOKBACKS)}) AS lookbacks (days)
    ), spans AS (
        SELECT DISTINCT wanted.component, as_of AS since, until FROM wanted
        ASOF JOIN said ON said.component = wanted.component AND latest >= as_of
        WHERE until >= as_of + to_days({LOOKBACKS[0]})
    ), counts AS (
        SELECT unnest({list(COUNTS)}) AS quantity,
            unnest({[forecast for _, forecast, _ in COUNTS.values()]}) AS own,
            unnest({[ranged for _, _, ranged in COUNTS.values()]}) AS ranged
    ), forecasts AS (
        SELECT component, as_of, regexp_extract(quantity, '(.*)_\\d+_days', 1) AS name,
            regexp_extract(quantity, '\\d+')::DOUBLE AS horizon, estimate, upper - lower AS width
        FROM record SEMI JOIN spans ON spans.component = record.component AND since = as_of
        WHERE NOT superseded AND ends_with(quantity, '_days')
    ), curves AS (
        SELECT a.component, a.as_of AS since, quantity,
            list([a.horizon, a.estimate, b.estimate, b.width] ORDER BY a.horizon) AS curve
        FROM counts JOIN forecasts AS a ON a.name = own JOIN forecasts AS b ON b.name = ranged
            AND (a.component, a.as_of, a.horizon) = (b.component, b.as_of, b.horizon)
        GROUP BY ALL
    )
    SELECT component, quantity, since, until, told, curve FROM spans CROSS JOIN counts
    LEFT JOIN curves USING (component, since, quantity)
    LEFT JOIN (SELECT component, quantity, max(as_of) AS told FROM alerts GROUP BY ALL)
        USING (component, quantity)
    ORDER BY component, quantity, since"""


def worsenings(
    said: duckdb.DuckDBPyConnection, events: Sequence[pa.Table], machines: pa.Table
) -> pd.DataFrame:
    """Rows of `changes`, with `is_news`. `said` has the tables `record`, `current` and `alerts`."""
    spans = said.sql(_WINDOWS).to_arrow_table()
    rows = spans.drop_columns("curve").to_pandas()
    if rows.empty or not events:
        return pd.DataFrame()
    log = pa.concat_tables(piece.select(["component", "kind", "date"]) for piece in events)
    happened = log.to_pandas()
    names = pd.Index(rows["component"].unique())
    kinds = pd.Index([kind for kind, _, _ in COUNTS.values()])
    name, kind = names.get_indexer(happened["component"]), kinds.get_indexer(happened["kind"])
    counted, days = (name >= 0) & (kind >= 0), _days(happened["date"])
    failures = FailureLog((len(kinds) * name + kind)[counted], days[counted], days.min())

    series = len(kinds) * names.get_indexer(rows["component"])
    series += pd.Index(list(COUNTS)).get_indexer(rows["quantity"])
    since, until, told = (_days(rows[column]) for column in ("since", "until", "told"))
    forecast, doubt = np.transpose(list(map(_forecast, spans["curve"].to_pylist(), until - since)))
    growth = np.maximum(_in_service(machines, until) / _in_service(machines, since), 1)
    windows = Windows(series, since, until, forecast, doubt, growth, told)
    found = excesses(failures, windows, len(names))
    rows = rows.iloc[found.rows].assign(
        earlier=found.expected, latest=found.observed, p_value=found.p_value, is_news=found.is_news
    )
    ranked: pd.DataFrame = rows.sort_values(["is_news", "p_value"], ascending=[False, True])
    return ranked.drop_duplicates(["component", "quantity"])


def _forecast(curve: list[list[float]] | None, days: float) -> tuple[float, float]:
    """The count expected within so many days, and its `doubt`, from the forecasts' horizons."""
    if not curve:
        return np.nan, np.nan
    horizons, counts, totals, widths = zip(*curve, strict=True)
    expected = np.interp(days, (0, *horizons), (0, *counts)) * max(days / horizons[-1], 1)
    near = min(sum(horizon < days for horizon in horizons), len(horizons) - 1)
    # Rounding outwards to whole counts adds about one to the width.
    variance = (max(widths[near] - 1, 0) / INTERVAL_WIDTH) ** 2
    return float(expected), max(variance - totals[near], 0) / max(totals[near], 1e-9) ** 2


def _in_service(machines: pa.Table, days: Floats) -> Floats:
    joined, left = (
        np.sort(_days(machines[name].to_pandas())) for name in ("watched_from", "retired")
    )
    count = joined.searchsorted(days, "right") - left.searchsorted(days, "right")
    return np.asarray(np.maximum(count, 1), np.float64)


def _days(dates: pd.Series) -> Floats:
    days: Floats = (dates.to_numpy("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D")
    return days
