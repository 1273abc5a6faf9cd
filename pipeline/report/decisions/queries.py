"""What a component's page reads, with one query for all components."""

from partlife.pipeline.report.page import COMPONENT_ROWS, FLEET_ROWS, whole

_SAME_PART = """
    ranking.component = top.component AND ranking.life_number = top.life_number
    AND ranking.machine_id IS NOT DISTINCT FROM top.machine_id
    AND ranking.position IS NOT DISTINCT FROM top.position"""

# Each component's riskiest parts and the fleet's, at the shortest horizon. Parts that a constant
# rate cannot tell apart are one row, so that none is singled out by chance.
_RISKIEST = f"""
    WITH soonest AS (
        FROM risk_ranking SEMI JOIN (
            SELECT component, min(horizon_days) AS horizon_days FROM risk_ranking GROUP BY ALL
        ) USING (component, horizon_days)
        WHERE status = 'ok' AND rank <= {FLEET_ROWS}
    ), told_apart AS (
        SELECT *, CASE model WHEN 'constant_rate'
            THEN sum(count) OVER (PARTITION BY component, rank) ELSE count END AS alike,
            row_number() OVER (
                PARTITION BY component, rank ORDER BY machine_id, position, life_number
            ) AS turn
        FROM soonest
        QUALIFY turn <= CASE model WHEN 'constant_rate' THEN 1 ELSE {FLEET_ROWS} + 1 - rank END
    ), top AS (
        FROM told_apart
        QUALIFY row_number() OVER (PARTITION BY component ORDER BY rank, turn) <= {COMPONENT_ROWS}
            OR row_number() OVER (
                PARTITION BY horizon_days ORDER BY p_failure DESC, component, rank, turn
            ) <= {FLEET_ROWS}
    )
    SELECT top.*, list(
        {{'days': ranking.horizon_days, 'p': ranking.p_failure, 'beyond': ranking.extrapolated}}
        ORDER BY ranking.horizon_days
    ) AS chances
    FROM top JOIN risk_ranking AS ranking ON {_SAME_PART}
    GROUP BY ALL ORDER BY top.rank, top.turn"""

# All the dates together, at the longest horizon that was tested.
_RANKING_BACKTEST = """
    SELECT component, horizon_days, sum(failures)::DOUBLE AS failures, sum(caught) AS caught,
        sum(caught_by_past_failures) AS caught_by_past_failures
    FROM risk_backtest GROUP BY component, horizon_days
    QUALIFY horizon_days = max(horizon_days) OVER (PARTITION BY component)"""

QUERIES = {
    **whole("spares_forecast", "spares_stock", "demand_forecast"),
    **whole("spares_backtest", "repairs_backtest", "forecast_skill"),
    **whole("replacement_policy", "policy_demand"),
    "riskiest": _RISKIEST,
    "ranking_backtest": _RANKING_BACKTEST,
}
