-- name: add_missed
-- An outage is reported anew by each pull that it spoils.
DELETE FROM missed WHERE topic = $topic AND source = $source AND since >= $since AND until <= $until;

INSERT INTO missed VALUES ($topic, $source, $since, $until, $reason, $batch_id);

-- name: cell_before
SELECT since FROM file_counts WHERE topic = $topic AND since < $before ORDER BY since DESC LIMIT 1 OFFSET $cells

-- name: cells
SELECT epoch_us(since) AS start, epoch_us(until) AS "end", posts
FROM file_counts
WHERE topic = $topic AND since >= $since
ORDER BY since

-- name: claim
INSERT INTO claims SELECT $topic, $batch_id, $source, unnest($since::TIMESTAMPTZ[]), unnest($until::TIMESTAMPTZ[])

-- name: claims
SELECT since, until FROM claims WHERE topic = $topic AND source = $source

-- name: clear_extent
UPDATE topics
SET watermark = least(watermark, frozen_before)
WHERE topic = $topic AND frozen_before IS NOT NULL;

UPDATE topics SET first_at = NULL, watermark = NULL WHERE topic = $topic AND frozen_before IS NULL;

-- name: clear_files
DELETE FROM file_counts WHERE topic = $topic;
DELETE FROM silences WHERE topic = $topic;

-- name: count_files
DELETE FROM file_counts WHERE topic = $topic AND since >= $since;

INSERT INTO file_counts
SELECT
    $topic, min(posted_at) AS since,
    max(posted_at + to_microseconds(coalesce(rounded_seconds * 1000000::BIGINT, 1))), count(*)
FROM (
    SELECT posted_at, rounded_seconds FROM counted_posts
    WHERE NOT $beside_live AND topic = $topic AND posted_at >= $since
    UNION ALL
    -- Whether a live source had brought the post already must not matter.
    SELECT posted_at, rounded_seconds
    FROM (SELECT * FROM counted_posts WHERE $beside_live AND topic = $topic AND posted_at >= $since)
    ASOF JOIN (SELECT * FROM file_deliveries WHERE topic = $topic) ON serial >= first_serial
    WHERE serial <= last_serial
)
GROUP BY grid_second(posted_at, $seconds)
ORDER BY since;

-- name: extents
-- A source is out if the last thing it reported is a stretch that it missed, or if others have replaced it.
SELECT
    source, min(since), max(until),
    coalesce(any_value(missed_until) > max(until), false)
        OR coalesce(NOT list_contains((SELECT list(source) FROM sources WHERE topic = $topic), source), false)
FROM coverage
LEFT JOIN (SELECT source, max(until) AS missed_until FROM missed WHERE topic = $topic GROUP BY source) USING (source)
WHERE topic = $topic
GROUP BY source

-- name: missed
SELECT source, since, until, reason FROM missed WHERE topic = $topic

-- name: read
SELECT source, since, until FROM coverage WHERE topic = $topic ORDER BY source, since

-- name: replace
DELETE FROM coverage WHERE topic = $topic AND source = $source;

INSERT INTO coverage SELECT $topic, $source, unnest($since::TIMESTAMPTZ[]), unnest($until::TIMESTAMPTZ[]);

-- What a later pull filled in is no longer missed.
DELETE FROM missed
USING coverage
WHERE missed.topic = $topic AND missed.source = $source
    AND coverage.topic = $topic AND coverage.source = $source
    AND missed.since >= coverage.since AND missed.until <= coverage.until;

-- name: replace_gaps
DELETE FROM gaps WHERE topic = $topic;

INSERT INTO gaps
SELECT
    $topic, unnest($since::TIMESTAMPTZ[]), unnest($until::TIMESTAMPTZ[]),
    unnest($partial::BOOLEAN[]), unnest($reason::VARCHAR[]);

-- name: replace_silences
DELETE FROM silences WHERE topic = $topic AND until > $after;

INSERT INTO silences SELECT $topic, unnest($since::TIMESTAMPTZ[]), unnest($until::TIMESTAMPTZ[]);

-- name: set_extent
UPDATE topics
SET first_at = least(first_at, greatest($first_at, frozen_before)), watermark = greatest(watermark, $watermark)
WHERE topic = $topic

-- name: silences
SELECT since, until FROM silences WHERE topic = $topic AND until > $after ORDER BY since, until

-- name: unsettle
UPDATE topics SET silences_settled_before = $since WHERE topic = $topic AND silences_settled_before > $since;

SELECT greatest(silences_settled_before, frozen_before) FROM topics WHERE topic = $topic;

-- name: withdraw
DELETE FROM missed WHERE topic = $topic AND list_contains($batch_ids::VARCHAR[], batch_id);

DELETE FROM claims WHERE topic = $topic AND list_contains($batch_ids::VARCHAR[], batch_id)
RETURNING source, since, until;
