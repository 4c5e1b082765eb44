WITH week AS (
    SELECT greatest(first_at, reach - INTERVAL 7 DAY) AS week_from, reach AS week_until
    FROM (
        -- An outage that is still going on lies past the watermark.
        SELECT first_at, greatest(watermark, (SELECT max(until) FROM gaps WHERE topic = $topic)) AS reach
        FROM topics
        WHERE topic = $topic AND first_at IS NOT NULL
    )
), unseen AS (
    SELECT coalesce(sum(epoch(least(until, week_until)) - epoch(greatest(since, week_from))), 0) AS seconds
    FROM gaps, week
    WHERE topic = $topic AND until > week_from AND since < week_until
)
SELECT
    (SELECT 1 - seconds / nullif(epoch(week_until) - epoch(week_from), 0) FROM unseen, week) AS coverage,
    (SELECT (epoch(now()) - epoch(max(last_at))) / 3600 FROM bins WHERE topic = $topic) AS freshness,
    EXISTS (SELECT 1 FROM sources WHERE topic = $topic) AS has_sources
