-- One row for each stay in a state. A state that comes back has several.
WITH days AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY topic ORDER BY day)
        - row_number() OVER (PARTITION BY topic, state ORDER BY day) AS stay
    FROM state_days
),

stays AS (
    SELECT
        days.topic,
        state,
        min(day) AS started_at,
        max(day) + INTERVAL 24 HOUR AS ended_at,
        count(*) AS days,
        avg(coalesce(posts, 0)) AS posts_per_day,
        weighted_avg(rollups.score, scored) AS score,
        weighted_avg(positive, scored) AS positive,
        weighted_avg(negative, scored) AS negative
    FROM days
    LEFT JOIN rollups ON rollups.topic = days.topic AND bin_start = day AND bin_seconds = 86400
    GROUP BY days.topic, state, stay
)

SELECT
    *,
    started_at > min(started_at) OVER (PARTITION BY topic, state) AS seen_before,
    started_at = max(started_at) OVER (PARTITION BY topic) AS is_current
FROM stays
ORDER BY topic, started_at
