-- name: add_missed
-- An outage is reported anew by each pull that it spoils.
DELETE FROM missed WHERE topic = $topic AND source = $source AND since >= $since AND until <= $until;

INSERT INTO missed VALUES ($topic, $source, $since, $until, $reason);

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

-- name: set_extent
UPDATE topics
SET first_at = least(first_at, greatest($first_at, frozen_before)), watermark = greatest(watermark, $watermark)
WHERE topic = $topic

-- name: silences
SELECT since, until FROM silences WHERE topic = $topic ORDER BY since
