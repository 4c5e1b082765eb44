-- name: add_curve
INSERT INTO cusum_curves
SELECT $topic, to_timestamp(tick - tick % $width), round(rise, 2), round(fall, 2), round(threshold, 2), to_timestamp(tick)
FROM new_rows
WHERE tick >= $kept_until

-- name: add_expected
INSERT INTO expected
SELECT $topic, to_timestamp(start), seconds, round(COLUMNS('^(posts|score)'), 4) FROM new_rows

-- name: bins
SELECT epoch(bin_start)::BIGINT AS start, posts, score AS sentiment, positive, neutral, negative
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
SELECT epoch(saved_for)::BIGINT, epoch(origin)::BIGINT, version, states, arrays
FROM checkpoints
WHERE topic = $topic AND saved_for = (SELECT max(saved_for) FROM checkpoints WHERE topic = $topic AND saved_for <= $by)

-- name: close_kept
-- Changes that are kept take no more evidence. Gives the time up to which they tell the story.
UPDATE changes SET status = 'final' WHERE topic = $topic AND status <> 'final' AND detected_at <= $kept_until;

SELECT epoch(max(greatest(detected_at, ended_at)))::BIGINT FROM changes WHERE topic = $topic AND detected_at <= $kept_until;

-- name: detections
-- Every detection of each change that has had one since the given time, or that is still being followed.
SELECT
    detector, signal, size, margin, horizon, step, expected, observed, revisable, change_id,
    epoch(COLUMNS('_at$|_from$|^window_|^until$'))::BIGINT
FROM detections
WHERE topic = $topic AND detected_at > $kept_until
    AND change_id IN (
        SELECT change_id
        FROM detections
        WHERE topic = $topic AND (detected_at >= $since OR (until IS NOT NULL AND closed_at IS NULL))
    )

-- name: drop_withdrawn
DELETE FROM cross_checks
WHERE topic = $topic
    AND change_id NOT IN (SELECT change_id FROM detections WHERE topic = $topic AND detector = 'cusum');

DELETE FROM changes
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM detections WHERE topic = $topic AND NOT withdrawn)
RETURNING epoch(started_at)::BIGINT;

-- name: extent
SELECT bin_seconds, first_at, watermark, frozen_before, seam FROM topics LEFT JOIN seams USING (topic) WHERE topic = $topic

-- name: hourly_posts
SELECT epoch(bin_start)::BIGINT, posts
FROM rollups
WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since AND bin_start < $until
ORDER BY bin_start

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

-- name: levels
-- Posts a second and the mean score on each side of a change, and what was expected after its onset.
-- The expected mood is that of the onset, since the change's own posts soon move it.
-- Whole hours are read from the roll-ups, which outlive the posts.
WITH pieces AS (
    SELECT change_id, side, hour, greatest(since, hour) AS since, least(until, hour + 3600) AS until
    FROM (SELECT *, unnest(range(since - since % 3600, until, 3600)) AS hour FROM stretches)
), counted AS (
    SELECT change_id, side, posts, scored, score
    FROM pieces
    JOIN rollups ON hour = grid_second(bin_start, 3600)
    WHERE until - since = 3600 AND topic = $topic AND bin_seconds = 3600 AND bin_start >= $since AND bin_start < $until
    UNION ALL
    SELECT change_id, side, count(*), count(score), exact_mean(score)
    FROM (SELECT * FROM pieces WHERE until - since < 3600)
    JOIN counted_posts ON hour = grid_second(posted_at, 3600)
    WHERE topic = $topic AND posted_at >= $since AND posted_at < $until
        AND grid_second(posted_at, 1) BETWEEN since AND until - 1
    GROUP BY change_id, side
), foretold AS (
    SELECT
        change_id, bin_start, posts / bin_seconds AS rate, score,
        least(until, grid_second(bin_start, 1) + bin_seconds) - greatest(since, grid_second(bin_start, 1)) AS seconds
    FROM pieces
    JOIN expected ON hour = grid_second(bin_start, 3600)
    WHERE side = 'after' AND topic = $topic AND bin_start > $since - INTERVAL 1 HOUR AND bin_start < $until
)

SELECT change_id, side, coalesce(sum(posts), 0) / any_value(seconds), exact_weighted_mean(score, scored)
FROM (SELECT change_id, side, sum(until - since) AS seconds FROM stretches GROUP BY ALL)
LEFT JOIN counted USING (change_id, side)
GROUP BY change_id, side
UNION ALL
SELECT change_id, 'expected', exact_weighted_mean(rate * 3600, seconds) / 3600, arg_min(score, bin_start)
FROM foretold
WHERE seconds > 0
GROUP BY change_id

-- name: link_subjects
-- A subject belongs to the change that it made or joined. A lesser one belongs to the latest change that was
-- under way when it began and when it was detected.
UPDATE subjects
SET change_id = coalesce(
    (
        SELECT min(change_id)
        FROM detections
        WHERE topic = $topic AND signal = 'subject' AND detected_at = subjects.outstanding_at
    ),
    (
        SELECT arg_max(change_id, (started_at, change_id))
        FROM changes
        WHERE topic = $topic AND started_at < subjects.detected_at AND subjects.started_at < after_until
            AND (signal, direction) <> ('volume', 'down')
    )
)
WHERE topic = $topic AND (ended_at IS NULL OR revised_at >= $since OR outstanding_at IS NOT NULL AND change_id IS NULL)

-- name: posts
SELECT
    grid_second(posted_at, $tick) AS tick,
    coalesce(score, 'NaN') AS score,
    coalesce(author_key, $nobody)::BIGINT AS author,
    (text_key >> 1)::BIGINT AS text,
    repost,
    coalesce(rounded_seconds, 0)::DOUBLE AS grain
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until
ORDER BY posted_at, tiebreak

-- name: prune
DELETE FROM checkpoints WHERE topic = $topic AND saved_for < $before;
DELETE FROM cusum_curves WHERE topic = $topic AND bin_start < $before;

-- name: reopen
UPDATE seams SET seam = $since WHERE topic = $topic AND seam > $since

-- name: reset
DELETE FROM checkpoints WHERE topic = $topic;
DELETE FROM expected WHERE topic = $topic AND bin_start = $at;

-- name: rewind
DELETE FROM checkpoints WHERE topic = $topic AND saved_for > $at;
DELETE FROM expected WHERE topic = $topic AND bin_start > $at;

DELETE FROM cusum_curves
WHERE topic = $topic AND bin_start > $at - INTERVAL 1 DAY AND coalesce(tick, bin_start) >= greatest($at, $kept_until);

DELETE FROM detections
WHERE topic = $topic AND detected_at > $kept_until AND (detected_at > $at OR (revisable AND window_end > $at));

UPDATE detections
SET ended_at = NULL, closed_at = NULL
WHERE topic = $topic AND detected_at > $kept_until AND closed_at > $at;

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
INSERT INTO checkpoints VALUES ($topic, $at, $origin, $version, $states, $arrays)

-- name: save_detections
DELETE FROM detections
WHERE topic = $topic AND (detector, signal, epoch(started_at), epoch(detected_at), coalesce(epoch(window_start), 0)) IN (
    SELECT (detector, signal, started_at::DOUBLE, detected_at::DOUBLE, coalesce(window_start, 0)::DOUBLE) FROM new_rows
);

INSERT INTO detections BY NAME
SELECT
    $topic AS topic, detector, signal, direction, size, margin, horizon, step, expected, observed, revisable,
    change_id, false AS withdrawn, to_timestamp(COLUMNS('_at$|_from$|^window_|^until$')::BIGINT)
FROM new_rows;

-- name: thin_checkpoints
-- The older, the further apart: one or two for each fourfold step in age. The oldest and the newest stay.
DELETE FROM checkpoints
WHERE topic = $topic AND saved_for IN (
    SELECT saved_for
    FROM (SELECT saved_for, 4 ** ceil(log(4, $now - epoch(saved_for) + 1)) / 2 AS spacing FROM checkpoints WHERE topic = $topic)
    QUALIFY row_number() OVER (PARTITION BY spacing, floor(epoch(saved_for) / spacing) ORDER BY saved_for) > 1
)

-- name: unchecked
-- The first CUSUM detection of each change.
SELECT change_id, signal, epoch(started_at)::BIGINT, epoch(detected_at)::BIGINT, direction = 'up'
FROM detections
WHERE topic = $topic AND detector = 'cusum'
    AND change_id NOT IN (SELECT change_id FROM cross_checks WHERE topic = $topic AND NOT stale)
QUALIFY row_number() OVER (PARTITION BY change_id ORDER BY detected_at, started_at, signal) = 1
