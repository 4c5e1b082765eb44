-- The topic's whole days, each with its hours that have posts. A day that was not watched
-- throughout would look like a drop in volume, so it is left out; $slack forgives a few minutes.
WITH grid AS (
    SELECT to_timestamp(unnest(range(
        ceil((epoch(first_at) - $slack) / 86400)::BIGINT * 86400,
        floor(epoch(watermark) / 86400)::BIGINT * 86400,
        86400
    ))) AS day
    FROM topics
    WHERE topic = $topic
),

unseen AS (
    SELECT day
    FROM grid
    INNER JOIN gaps ON since < day + INTERVAL 24 HOUR AND until > day
    WHERE topic = $topic
    GROUP BY day
    HAVING sum(epoch(least(until, day + INTERVAL 24 HOUR) - greatest(since, day))) > $slack
),

hours AS (
    SELECT time_bucket(INTERVAL 1 DAY, bin_start, TIMESTAMPTZ 'epoch') AS day, *
    FROM rollups
    WHERE topic = $topic AND bin_seconds = 3600
)

SELECT
    epoch(day)::BIGINT AS day,
    coalesce(hour(bin_start), 0) AS hour,
    coalesce(posts, 0) AS posts,
    coalesce(scored, 0) AS scored,
    coalesce(score, 0) AS score,
    coalesce(negative, 0) AS negative
FROM grid
ANTI JOIN unseen USING (day)
LEFT JOIN hours USING (day)
ORDER BY day, hour
