-- Posts and mean score in equal buckets, for many small charts at once. `level` 0 reads the topic's
-- own bins; 3600 reads the hourly roll-ups.
WITH charts AS (
    SELECT
        unnest($topics::VARCHAR[]) AS topic,
        unnest($starts::BIGINT[]) AS start,
        unnest($widths::BIGINT[]) AS width,
        unnest($counts::BIGINT[]) AS buckets,
        unnest($levels::INTEGER[]) AS level,
        generate_subscripts($topics::VARCHAR[], 1) - 1 AS chart
), points AS (
    SELECT topic, 0 AS level, epoch(bin_start)::BIGINT AS second, posts, scored, score
    FROM filled_bins
    WHERE bin_start >= to_timestamp($fine_since) AND bin_start < to_timestamp($fine_until)
    UNION ALL
    SELECT topic, 3600, epoch(bin_start)::BIGINT, posts, scored, score
    FROM rollups
    WHERE bin_seconds = 3600
)
SELECT
    chart,
    (second - start) // width AS bucket,
    sum(posts)::BIGINT AS posts,
    round(weighted_avg(score, scored), 4) AS score
FROM charts
JOIN points USING (topic, level)
WHERE second >= start AND second < start + width * buckets
GROUP BY ALL
