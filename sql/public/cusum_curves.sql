-- The latest bins, and those around the latest changes that the CUSUM found.
WITH stretches AS (
    (
        SELECT topic, before_from AS since, after_until AS until
        FROM changes
        WHERE list_contains(detectors, 'cusum')
        QUALIFY row_number() OVER (PARTITION BY topic ORDER BY started_at DESC) <= 20
    )
    UNION ALL
    SELECT topic, watermark - to_seconds(2000 * bin_seconds::BIGINT), watermark + to_seconds(bin_seconds)
    FROM topics
), shown AS (
    -- Naming each bin lets the join skip the years between them.
    SELECT DISTINCT topic, to_timestamp(second) AS bin_start
    FROM stretches
    JOIN topics USING (topic),
        range(grid_second(since, bin_seconds), ceil(epoch(until))::BIGINT, bin_seconds) AS grid (second)
    WHERE second >= epoch(since)
)

SELECT topic, bin_start, max(rise) AS rise, max(fall) AS fall, max(threshold) AS threshold
FROM cusum_curves
JOIN shown USING (topic, bin_start)
GROUP BY topic, bin_start
ORDER BY topic, bin_start
