"""What the pages read of the history, with one query for all components."""

MOST_POINTS, MOST_FORECASTS, MOST_CHANGES = 40, 24, 50

# An `as_of` that was moved back leaves later dates, and a new time scale leaves other units.
_PAST = """
    SELECT history.* FROM history JOIN components USING (component)
    WHERE history.as_of <= coalesce(components.as_of, history.as_of)
        AND time_scale = (SELECT time_scale FROM warehouse_info)"""

# The last date of each stretch of time, and the very first.
_TRENDS = f"""
    WITH timed AS (
        SELECT *, epoch(as_of) - min(epoch(as_of)) OVER own AS elapsed,
            max(epoch(as_of)) OVER own - min(epoch(as_of)) OVER own AS span
        FROM ({_PAST}) WHERE NOT ends_with(quantity, '_days')
        WINDOW own AS (PARTITION BY component, quantity)
    )
    SELECT component, quantity, as_of, estimate, lower, upper, origin FROM timed WHERE span > 0
    QUALIFY row_number() OVER (PARTITION BY component, quantity,
        ceil({MOST_POINTS - 1} * elapsed / span) ORDER BY as_of DESC) = 1
    ORDER BY as_of"""

# Each month's first forecast for the shortest horizon; a published one, if the month has any.
_FORECASTS = f"""
    WITH forecasts AS (
        SELECT *, if(starts_with(quantity, 'repair'), 'repairs', 'replacements') AS measure,
            regexp_extract(quantity, '\\d+')::INTEGER AS days
        FROM ({_PAST}) WHERE starts_with(quantity, 'forecast') OR starts_with(quantity, 'repair_')
        QUALIFY days = min(days) OVER (PARTITION BY component)
    ), monthly AS (
        SELECT forecasts.* FROM forecasts JOIN components USING (component)
        WHERE forecasts.as_of + to_days(days) <= components.as_of
        QUALIFY row_number() OVER (PARTITION BY component, measure,
            date_trunc('month', forecasts.as_of) ORDER BY origin, forecasts.as_of) = 1
    ), recent AS (
        FROM monthly QUALIFY
            row_number() OVER (PARTITION BY component, measure ORDER BY as_of DESC)
            <= {MOST_FORECASTS}
    ), happened AS (
        SELECT component, 'replacements' AS measure, end_date AS date FROM lifetimes
        WHERE end_class NOT IN ('running', 'retired')
        UNION ALL SELECT component, 'repairs', date FROM events WHERE kind = 'repair'
    )
    SELECT component, measure, days, as_of, estimate, lower, upper, origin,
        count(*) FILTER (date > as_of AND date <= as_of + to_days(days)) AS actual
    FROM recent LEFT JOIN happened USING (component, measure) GROUP BY ALL ORDER BY as_of"""

QUERIES = {
    "trends": _TRENDS,
    "past_forecasts": _FORECASTS,
    "changes": "FROM changes WHERE component IS NOT NULL",
}

FLEET = {
    "changes": f"""
        SELECT changes.*, partition_key, count(*) OVER () AS total
        FROM changes LEFT JOIN components USING (component) WHERE component IS NOT NULL
        ORDER BY changes.rowid LIMIT {MOST_CHANGES}""",
    "newly_worst": "FROM changes WHERE machine_id IS NOT NULL",
}
