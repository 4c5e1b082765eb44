-- name: bins
-- Each bin beside a fresh count of its posts, made without the macros that binning uses.
WITH counted AS (
    SELECT
        time_bucket(to_seconds($bin_seconds), posted_at::TIMESTAMP, TIMESTAMP 'epoch') AS start,
        count(*) AS posts, min(score) AS lowest, max(score) AS highest
    FROM counted_posts
    WHERE topic = $topic AND posted_at >= $since
    GROUP BY start
), stored AS (
    SELECT * FROM bins WHERE topic = $topic AND bin_start >= $since
)
SELECT
    coalesce(stored.bin_start, counted.start::TIMESTAMPTZ) AS bin_start,
    stored.posts, score, positive, neutral, negative,
    coalesce(stored.posts, 0) - coalesce(counted.posts, 0) AS posts_amiss,
    coalesce(
        score BETWEEN lowest - 1e-6 AND highest + 1e-6 AND abs(positive + neutral + negative - 1) < 1e-5,
        score IS NULL AND lowest IS NULL
    ) AS scores_sound
FROM stored
FULL JOIN counted ON counted.start = stored.bin_start::TIMESTAMP
ORDER BY bin_start

-- name: changes
SELECT
    change_id, horizon, started_at, detected_at, ended_at, signal, direction,
    volume_before, volume_after, sentiment_before, sentiment_after, confidence, status,
    epoch(started_at) >= grid_second(first_at, bin_seconds)
        AND epoch(detected_at) <= grid_second(greatest(watermark, last_post_at), bin_seconds) + bin_seconds
        AS inside_data,
    started_at <= detected_at AND started_at <= coalesce(ended_at, started_at) AS in_order
FROM changes
JOIN topics USING (topic)
LEFT JOIN (SELECT last_at AS last_post_at FROM bins WHERE topic = $topic ORDER BY bin_start DESC LIMIT 1) ON true
-- New evidence can still alter a change of the last two weeks.
WHERE topic = $topic AND greatest(started_at, detected_at, ended_at, after_until) >= $since::TIMESTAMPTZ - INTERVAL 14 DAY
ORDER BY started_at

-- name: health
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
    (SELECT (epoch(now()) - epoch(last_at)) / 3600 FROM bins WHERE topic = $topic ORDER BY bin_start DESC LIMIT 1)
        AS freshness,
    EXISTS (SELECT 1 FROM sources WHERE topic = $topic) AS has_sources

-- name: last_health
SELECT expectation, expected, status, observed, value, checked_at
FROM quality_checks
WHERE topic = $topic AND suite = 'health' AND checked_at > now() - to_seconds($age)
QUALIFY row_number() OVER (PARTITION BY expectation ORDER BY checked_at DESC) = 1

-- name: record
DELETE FROM quality_checks
WHERE run_id = $run_id AND topic = $topic AND suite = $suite AND batch_id IS NOT DISTINCT FROM $batch_id::VARCHAR;

INSERT INTO quality_checks BY NAME
SELECT
    *, $run_id AS run_id, $topic AS topic, $suite AS suite, $batch_id::VARCHAR AS batch_id,
    CASE status WHEN 'passed' THEN true WHEN 'failed' THEN false END AS success
FROM (
    SELECT
        unnest($expectation::VARCHAR[]) AS expectation,
        unnest($severity::VARCHAR[]) AS severity,
        unnest($status::VARCHAR[]) AS status,
        unnest($observed::VARCHAR[]) AS observed,
        unnest($value::DOUBLE[]) AS value,
        unnest($expected::VARCHAR[]) AS expected,
        unnest($advice::VARCHAR[]) AS advice,
        coalesce(unnest($checked_at::TIMESTAMPTZ[]), now()) AS checked_at
);

-- name: silent_sources
SELECT source, error, succeeded_at, heard_at
FROM sources
WHERE topic = $topic
    AND (
        heard_at < now() - to_seconds($max_age)
        OR (error IS NOT NULL AND coalesce(succeeded_at, heard_at) < now() - to_seconds($patience))
    )
ORDER BY source
