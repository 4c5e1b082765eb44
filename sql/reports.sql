-- name: accounts
SELECT
    topic,
    sum(rows_read)::BIGINT AS rows_read,
    sum(stored)::BIGINT AS stored,
    sum(duplicate)::BIGINT AS duplicate,
    sum(filtered)::BIGINT AS filtered,
    sum(rejected)::BIGINT AS rejected,
    count(*) AS batches,
    count(*) FILTER (status <> 'loaded') AS not_loaded
FROM batches
WHERE list_contains($topics::VARCHAR[], topic) AND loaded_at >= $since AND loaded_at < $until
GROUP BY topic

-- name: agreement
SELECT
    detector,
    count(DISTINCT change_id) AS changes,
    count(DISTINCT change_id) FILTER (len(detectors) = 1) AS alone
FROM (SELECT change_id, detectors, unnest(detectors) AS detector FROM changes WHERE topic = $topic)
GROUP BY detector
ORDER BY changes DESC, detector

-- name: anomalies
SELECT * FROM anomalies WHERE topic = $topic ORDER BY rank LIMIT 10

-- name: batches
SELECT * FROM batches
WHERE list_contains($topics::VARCHAR[], topic)
QUALIFY row_number() OVER (PARTITION BY topic, status = 'loaded' ORDER BY loaded_at DESC, batch_id) <= 12
ORDER BY loaded_at DESC, batch_id

-- name: buckets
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

-- name: card_digests
-- Changes when anything on a change's card does, other than its row of `changes`.
SELECT change_id, sum(digest) FROM (
    SELECT change_id, hash(explanations) AS digest FROM explanations WHERE topic = $topic
    UNION ALL SELECT change_id, hash(quotes) FROM quotes WHERE topic = $topic
    UNION ALL SELECT change_id, hash(detections) FROM detections WHERE topic = $topic
)
GROUP BY change_id

-- name: changes
SELECT * FROM changes WHERE topic = $topic ORDER BY started_at, change_id

-- name: checks
-- Each check over its suite's latest 30 runs. A run's result is its worst, where it checked several batches.
WITH recent_runs AS (
    SELECT topic, suite, run_id, row_number() OVER (PARTITION BY topic, suite ORDER BY max(checked_at) DESC) AS age
    FROM quality_checks
    WHERE list_contains($topics::VARCHAR[], topic)
    GROUP BY topic, suite, run_id
    QUALIFY age <= 30
), by_run AS (
    SELECT topic, suite, expectation, age, checked_at, status, severity, observed, expected, advice
    FROM quality_checks
    JOIN recent_runs USING (topic, suite, run_id)
    QUALIFY row_number() OVER (
        PARTITION BY topic, suite, expectation, age
        ORDER BY list_position(['failed', 'error', 'passed', 'empty'], status), checked_at DESC
    ) = 1
), histories AS (
    SELECT
        topic, suite, expectation,
        min(age) AS age,
        count(*) FILTER (status = 'failed') AS failures,
        list((checked_at, status, observed) ORDER BY age DESC) AS history
    FROM by_run
    GROUP BY ALL
)
SELECT *, age = 1 AS current
FROM by_run
JOIN histories USING (topic, suite, expectation, age)
ORDER BY topic, list_position(['health', 'batch', 'outputs'], suite), expectation

-- name: cross_checks
SELECT change_id, started_at, method, agreed, offset_seconds
FROM cross_checks
WHERE topic = $topic
ORDER BY started_at DESC, method

-- name: cusum
-- As columns, in thousandths. `skip` counts seconds from the row before.
WITH spaced AS (
    SELECT *, epoch(bin_start)::BIGINT - lag(epoch(bin_start)::BIGINT, 1, 0) OVER (ORDER BY bin_start) AS skip
    FROM cusum_curves
    WHERE topic = $topic AND isfinite(rise + fall + threshold) AND threshold > 0
)
SELECT
    list(skip ORDER BY bin_start) AS skip,
    list(round(abs(rise) * 1000)::BIGINT ORDER BY bin_start) AS rise,
    list(round(abs(fall) * 1000)::BIGINT ORDER BY bin_start) AS fall,
    list(round(threshold * 1000)::BIGINT ORDER BY bin_start) AS threshold
FROM spaced
HAVING count(*) > 0

-- name: day_anomalies
SELECT * FROM anomalies WHERE started_at + INTERVAL 12 HOUR >= $since AND started_at + INTERVAL 12 HOUR < $until

-- name: day_changes
-- A change that began earlier is news on the day it is found.
SELECT * FROM changes
WHERE (started_at >= $since AND started_at < $until) OR (detected_at >= $since AND detected_at < $until)
ORDER BY started_at, change_id

-- name: day_checks
SELECT
    topic, expectation, status,
    count(*) AS times,
    unnest(arg_max({'severity': severity, 'observed': observed, 'advice': advice}, checked_at))
FROM quality_checks
WHERE checked_at >= $since AND checked_at < $until
GROUP BY topic, expectation, status
ORDER BY expectation, status

-- name: day_runs
SELECT status, count(*) FROM runs WHERE started_at >= $since AND started_at < $until GROUP BY status ORDER BY status

-- name: day_totals
-- The day from the topic's own bins where they are still kept, since a zone's midnight may split an hour.
WITH fine AS (
    SELECT topic FROM topics WHERE bin_seconds < 3600 AND bins_from <= greatest($since, first_at)
), points AS (
    SELECT topic, bin_start >= $since AS today, posts, scored, score
    FROM rollups
    WHERE bin_seconds = 3600 AND bin_start >= $week_before AND bin_start < $until
      AND (bin_start < $since OR topic NOT IN (FROM fine))
    UNION ALL
    SELECT topic, true, posts, scored, score
    FROM filled_bins
    WHERE bin_start >= $since AND bin_start < $until AND topic IN (FROM fine)
)
SELECT
    topic,
    coalesce(sum(posts) FILTER (today), 0)::BIGINT AS posts,
    weighted_avg(if(today, score, NULL), scored) AS score,
    coalesce(sum(posts) FILTER (NOT today), 0)::BIGINT AS week_posts,
    weighted_avg(if(today, NULL, score), scored) AS week_score
FROM points
GROUP BY topic

-- name: explanations
SELECT * FROM explanations WHERE topic = $topic AND list_contains($ids::VARCHAR[], change_id)

-- name: gaps
SELECT topic, since, until, partial, reason
FROM gaps
WHERE list_contains($topics::VARCHAR[], topic)
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY since DESC) <= $each
ORDER BY topic, since

-- name: histogram
SELECT score, sum(posts)::BIGINT FROM score_counts WHERE topic = $topic GROUP BY score ORDER BY score

-- name: latest_changes
SELECT * FROM changes
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY started_at DESC, change_id) <= $each
ORDER BY topic, started_at DESC, change_id

-- name: level
-- The newest bins of one width that hold posts, as columns. `skip` counts bins from the one before.
WITH newest AS (
    SELECT epoch(bin_start)::BIGINT // $step AS place, posts, score
    FROM (
        SELECT bin_start, posts, score FROM filled_bins WHERE $own AND topic = $topic
        UNION ALL
        SELECT bin_start, posts, score FROM rollups WHERE NOT $own AND topic = $topic AND bin_seconds = $step
    )
    ORDER BY bin_start DESC
    LIMIT $most
), spaced AS (
    SELECT *, place - lag(place, 1, 0) OVER (ORDER BY place) AS skip FROM newest
)
SELECT
    list(skip ORDER BY place) AS skip,
    list(posts ORDER BY place) AS posts,
    list(round(score * 1000)::BIGINT ORDER BY place) AS score
FROM spaced

-- name: problems
SELECT topic, stage, message, started_at
FROM problems
JOIN runs USING (run_id)
WHERE list_contains($topics::VARCHAR[], topic)
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY started_at DESC, message) <= 8
ORDER BY started_at DESC, message

-- name: quotes
SELECT * FROM quotes WHERE topic = $topic AND list_contains($ids::VARCHAR[], change_id) ORDER BY rank

-- name: rejects
-- A few rows for each kind of reason. Reasons that differ only in a quoted value or a number are one kind.
WITH kinds AS (
    SELECT
        topic,
        count(*) AS total,
        max(rejected_at) AS latest,
        arg_max({'source': source, 'line': line, 'reason': reason, 'content': left(content, 300)},
            (rejected_at, -line), 3) AS samples
    FROM rejects
    WHERE list_contains($topics::VARCHAR[], topic)
    GROUP BY topic, regexp_replace(reason, '''.*''|".*"|\d+', '', 'g')
)
SELECT * FROM kinds
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY total DESC, latest DESC) <= 8
ORDER BY total DESC, latest DESC

-- name: runs
SELECT
    *,
    (SELECT list((topic, message) ORDER BY topic, message)[:5] FROM problems WHERE problems.run_id = runs.run_id) AS problems
FROM runs
ORDER BY started_at DESC
LIMIT 20

-- name: sources
SELECT * FROM sources WHERE list_contains($topics::VARCHAR[], topic) ORDER BY source

-- name: states
SELECT * FROM states WHERE topic = $topic ORDER BY started_at

-- name: topics
-- Every topic that has results or was tried, with digests of what its two pages show.
WITH named AS (
    SELECT topic FROM topics
    UNION SELECT topic FROM held_topics
    UNION SELECT topic FROM batches
    UNION SELECT unnest($configured::VARCHAR[])
), results AS (
    SELECT topic, hash(changes) AS digest FROM changes
    UNION ALL SELECT topic, hash(change_id, rank, posted_at) FROM quotes
    UNION ALL SELECT topic, hash(cross_checks) FROM cross_checks
    UNION ALL SELECT topic, hash(states) FROM states
    UNION ALL SELECT topic, hash(anomalies) FROM anomalies
    UNION ALL SELECT topic, hash(gaps) FROM gaps
), records AS (
    SELECT topic, hash(count(*), max(checked_at)) AS digest FROM quality_checks GROUP BY topic
    UNION ALL SELECT topic, hash(count(*), max(loaded_at)) FROM batches GROUP BY topic
    UNION ALL SELECT topic, hash(count(*), count(content)) FROM rejects GROUP BY topic
    UNION ALL SELECT topic, hash(count(*), sum(attempts)) FROM alerts GROUP BY topic
    UNION ALL SELECT topic, hash(sources) FROM sources
    UNION ALL SELECT topic, hash(unread_files) FROM unread_files
    UNION ALL SELECT topic, hash(problems) FROM problems
    UNION ALL SELECT topic, hash(gaps) FROM gaps
), newest_checks AS (
    SELECT topic, expectation, severity, status
    FROM quality_checks
    QUALIFY run_id = arg_max(run_id, checked_at) OVER (PARTITION BY topic, suite)
), verdicts AS (
    SELECT
        topic,
        count(DISTINCT expectation) FILTER (status = 'passed') AS passed,
        count(DISTINCT expectation) FILTER (status = 'failed' AND severity = 'blocking') AS blocked,
        count(DISTINCT expectation) FILTER (status = 'failed' AND severity <> 'blocking') AS warnings,
        count(DISTINCT expectation) FILTER (status = 'error') AS crashed
    FROM newest_checks
    GROUP BY topic
)
SELECT
    topic AS name, scorer, bin_seconds, first_at, watermark, bins_from, last_post_at, revision,
    coalesce(posts, 0) AS posts,
    (SELECT count(*) FROM changes WHERE changes.topic = named.topic) AS changes,
    topic IN (SELECT topic FROM held_topics) AS held,
    coalesce(passed, 0) AS passed,
    coalesce(blocked, 0) AS blocked,
    coalesce(warnings, 0) AS warnings,
    coalesce(crashed, 0) AS crashed,
    (SELECT count(*) FROM sources WHERE sources.topic = named.topic AND error IS NOT NULL)
    + (SELECT count(*) FROM unread_files WHERE unread_files.topic = named.topic) AS unread,
    (SELECT sum(digest) FROM results WHERE results.topic = named.topic) AS results_digest,
    (SELECT sum(digest) FROM records WHERE records.topic = named.topic) AS records_digest
FROM named
LEFT JOIN topics USING (topic)
LEFT JOIN verdicts USING (topic)
ORDER BY lower(topic), topic

-- name: transitions
SELECT from_state, to_state, count(*) AS moves, max(started_at) AS latest
FROM state_transitions
WHERE topic = $topic
GROUP BY ALL
ORDER BY latest

-- name: undelivered
SELECT topic, destination, count(*) AS alerts, arg_max(error, queued_at) AS error
FROM alerts
WHERE list_contains($topics::VARCHAR[], topic) AND sent_at IS NULL AND error IS NOT NULL
GROUP BY ALL
ORDER BY destination

-- name: unread_files
SELECT * FROM unread_files
WHERE list_contains($topics::VARCHAR[], topic)
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY recorded_at DESC, name) <= 20
ORDER BY recorded_at DESC, name

-- name: votes
-- What each detector said about each of these changes, in whichever window said it first.
SELECT change_id, detector, signal, direction, arg_min(started_at, (detected_at, started_at)) AS started_at,
    min(detected_at) AS detected_at
FROM detections
WHERE topic = $topic AND list_contains($ids::VARCHAR[], change_id)
GROUP BY ALL
ORDER BY detected_at, detector, signal, direction
