-- name: add_curve
INSERT INTO cusum_curves
SELECT $topic, to_timestamp(start), round(rise, 2), round(fall, 2), round(threshold, 2) FROM new_curve

-- name: bins
SELECT
    epoch(bin_start)::BIGINT AS start, posts, scored, coalesce(score * scored, 0) AS total,
    score AS sentiment, positive, neutral, negative
FROM bins
WHERE topic = $topic AND bin_start >= $since AND bin_start < $until
ORDER BY bin_start

-- name: changes
SELECT
    change_id, horizon, signal, direction, confidence, detectors, status,
    volume_before, volume_after, sentiment_before, sentiment_after,
    epoch(COLUMNS('_at$|_from$|_until$'))::BIGINT
FROM changes
WHERE topic = $topic AND change_id IN (SELECT unnest($ids))

-- name: checkpoint
SELECT epoch(saved_for)::BIGINT, epoch(origin)::BIGINT, version, states
FROM checkpoints
WHERE topic = $topic AND saved_for = (SELECT max(saved_for) FROM checkpoints WHERE topic = $topic AND saved_for <= $by)

-- name: detections
-- Every detection of each change that has had one since the given time, or whose burst is still open.
SELECT
    detector, signal, size, margin, closing_margin, horizon, withdrawn, change_id,
    epoch(COLUMNS('_at$|_from$|^window_'))::BIGINT
FROM detections
WHERE topic = $topic
    AND change_id IN (
        SELECT change_id
        FROM detections
        WHERE topic = $topic AND (detected_at >= $since OR (detector = 'burst' AND closed_at IS NULL))
    )

-- name: drop_withdrawn
DELETE FROM cross_checks
WHERE topic = $topic
    AND change_id NOT IN (SELECT change_id FROM detections WHERE topic = $topic AND detector = 'cusum');

DELETE FROM changes
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM detections WHERE topic = $topic AND NOT withdrawn)
RETURNING epoch(started_at)::BIGINT;

-- name: extent
SELECT bin_seconds, first_at, watermark, frozen_before FROM topics WHERE topic = $topic

-- name: hourly_posts
SELECT epoch(bin_start)::BIGINT, posts
FROM rollups
WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since AND bin_start < $until
ORDER BY bin_start

-- name: hours
WITH spreads AS (
    SELECT hour_start AS bin_start, sum(posts * (round(score * 10) ** 2)::BIGINT)::DOUBLE / 100 AS squares
    FROM score_counts
    WHERE topic = $topic AND hour_start >= $since AND hour_start < $until
    GROUP BY hour_start
)

SELECT
    epoch(bin_start)::BIGINT AS start, posts, texts, scored,
    coalesce(score * scored, 0) AS total, coalesce(squares, 0) AS squares
FROM rollups
LEFT JOIN spreads USING (bin_start)
WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since AND bin_start < $until

-- name: keyword_bins
SELECT epoch(bin_start)::BIGINT AS start, posts
FROM keyword_bins
WHERE topic = $topic AND keyword = $keyword AND bin_start >= $since AND bin_start < $until

-- name: latest_times
SELECT epoch_us(posted_at) AS time
FROM counted_posts
WHERE topic = $topic
ORDER BY posted_at DESC
LIMIT $posts

-- name: posts
SELECT grid_second(posted_at, $width)::BIGINT AS start, score, text_key, repost
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until AND score IS NOT NULL
ORDER BY posted_at, tiebreak

-- name: prune
DELETE FROM checkpoints WHERE topic = $topic AND saved_for < $before;
DELETE FROM cusum_curves WHERE topic = $topic AND bin_start < $before;

-- name: reset
DELETE FROM checkpoints WHERE topic = $topic

-- name: rewind
DELETE FROM checkpoints WHERE topic = $topic AND saved_for > $at;
DELETE FROM cusum_curves WHERE topic = $topic AND bin_start >= $at;
DELETE FROM detections WHERE topic = $topic AND greatest(detected_at, window_end) > $at AND detected_at > $origin;

UPDATE detections
SET ended_at = NULL, closed_at = NULL, closing_margin = NULL
WHERE topic = $topic AND closed_at > $at;

UPDATE cross_checks SET stale = true WHERE topic = $topic AND read_until > $at AND NOT stale;

-- name: save_changes
DELETE FROM changes WHERE topic = $topic AND change_id IN (SELECT change_id FROM new_rows);

INSERT INTO changes BY NAME
SELECT
    $topic AS topic, change_id, horizon, signal, direction, confidence, detectors, status,
    volume_before, volume_after, sentiment_before, sentiment_after,
    to_timestamp(COLUMNS('_at$|_from$|_until$')::BIGINT)
FROM new_rows;

-- name: save_check
DELETE FROM cross_checks WHERE topic = $topic AND change_id = $change_id;
INSERT INTO cross_checks VALUES ($topic, $change_id, $started_at, $method, $agreed, $offset, $read_until, false);

-- name: save_checkpoint
INSERT INTO checkpoints VALUES ($topic, $at, $origin, $version, $states, NULL)

-- name: save_detections
DELETE FROM detections
WHERE topic = $topic AND (
    detected_at > $after
    OR (detector, signal, epoch(started_at)) IN (
        SELECT (detector, signal, started_at::DOUBLE) FROM new_rows WHERE detector = 'burst'
    )
);

INSERT INTO detections BY NAME
SELECT
    $topic AS topic, detector, signal, direction, size, margin, closing_margin, horizon, withdrawn, change_id,
    to_timestamp(COLUMNS('_at$|_from$|^window_')::BIGINT)
FROM new_rows;

-- name: thin_checkpoints
-- All of the last day, then the first of each day, and after a fortnight the first of every four weeks.
DELETE FROM checkpoints
WHERE topic = $topic AND saved_for IN (
    SELECT saved_for
    FROM checkpoints
    WHERE topic = $topic AND epoch(saved_for) < $now - 86400
    QUALIFY row_number() OVER (
        PARTITION BY grid_second(saved_for, if($daily OR epoch(saved_for) >= $now - 14 * 86400, 1, 28) * 86400)
        ORDER BY saved_for
    ) > 1
)

-- name: unchecked
-- The first CUSUM detection of each change.
SELECT change_id, signal, epoch(started_at)::BIGINT, epoch(detected_at)::BIGINT, direction = 'up'
FROM detections
WHERE topic = $topic AND detector = 'cusum'
    AND change_id NOT IN (SELECT change_id FROM cross_checks WHERE topic = $topic AND NOT stale)
QUALIFY row_number() OVER (PARTITION BY change_id ORDER BY detected_at, started_at, signal) = 1
