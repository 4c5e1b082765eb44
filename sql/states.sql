-- name: checkpoint
-- The latest checkpoint that has been fed nothing beyond the first $unchanged days.
SELECT name, shape, numbers
FROM state_arrays
WHERE topic = $topic AND version = $version AND days_fed <= $unchanged
QUALIFY days_fed = max(days_fed) OVER ()

-- name: days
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

-- name: discard
-- Make room for what follows a checkpoint of $days_fed days, whose verdicts are open from $open_from on.
DELETE FROM state_days
WHERE topic = $topic AND epoch(day) >= $open_from;

DELETE FROM state_graph
WHERE topic = $topic;

DELETE FROM state_arrays
WHERE topic = $topic AND (days_fed > $days_fed OR days_fed < $oldest_kept OR version != $version);

-- name: fed
SELECT epoch(day)::BIGINT, snippet
FROM state_days
WHERE topic = $topic
ORDER BY day

-- name: save_arrays
INSERT INTO state_arrays BY NAME
SELECT $topic AS topic, $version AS version, *
FROM new_arrays

-- name: save_days
INSERT INTO state_days BY NAME
SELECT $topic AS topic, * REPLACE (to_timestamp(day) AS day)
FROM new_days

-- name: save_transition
INSERT INTO state_graph (topic, from_state, to_state, started_at, detected_at, reused, divergence)
VALUES ($topic, $source, $target, to_timestamp($onset), to_timestamp($detected), $reused, $divergence)
