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
WHERE topic IN (SELECT unnest($topics::VARCHAR[])) AND loaded_at >= $since AND loaded_at < $until
GROUP BY topic

-- name: anomalies
SELECT * FROM anomalies WHERE topic IN (SELECT unnest($topics::VARCHAR[])) AND rank <= 10 ORDER BY rank

-- name: batches
SELECT * FROM batches
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
QUALIFY row_number() OVER (PARTITION BY topic, status = 'loaded' ORDER BY loaded_at DESC, batch_id) <= 12
ORDER BY loaded_at DESC, batch_id

-- name: buckets
-- Posts and mean score in equal buckets, for many small charts at once.
WITH charts AS (
    SELECT
        unnest($topics::VARCHAR[]) AS topic,
        unnest($starts::BIGINT[]) AS start,
        unnest($widths::BIGINT[]) AS width,
        unnest($counts::BIGINT[]) AS buckets,
        unnest($hourly::BOOLEAN[]) AS hourly,
        generate_subscripts($topics::VARCHAR[], 1) - 1 AS chart
), points AS (
    SELECT topic, false AS hourly, epoch(bin_start)::BIGINT AS second, posts, scored, score
    FROM filled_bins
    WHERE bin_start >= to_timestamp($fine_since) AND bin_start < to_timestamp($fine_until)
    UNION ALL
    SELECT topic, true, epoch(bin_start)::BIGINT, posts, scored, score
    FROM rollups
    WHERE bin_seconds = 3600
)
SELECT
    chart,
    (second - start) // width AS bucket,
    sum(posts)::BIGINT AS posts,
    round(weighted_avg(score, scored), 4) AS score
FROM charts
JOIN points USING (topic, hourly)
WHERE second >= start AND second < start + width * buckets
GROUP BY ALL

-- name: card_detections
-- What each detector said about each of these changes, in whichever window said it first.
SELECT
    topic, change_id, detector, signal, direction,
    arg_min(started_at, (detected_at, started_at)) AS started_at,
    min(detected_at) AS detected_at
FROM detections
SEMI JOIN (SELECT unnest($topics::VARCHAR[]) AS topic, unnest($ids::VARCHAR[]) AS change_id) USING (topic, change_id)
GROUP BY ALL
ORDER BY detected_at, detector, signal, direction

-- name: card_digests
-- Changes when anything on a change's card does, other than its row of `changes`.
SELECT change_id, sum(digest) FROM (
    SELECT change_id, hash(explanations) AS digest FROM explanations WHERE topic = $topic
    UNION ALL SELECT change_id, hash(quotes) FROM quotes WHERE topic = $topic
    UNION ALL SELECT change_id, hash(detections) FROM detections WHERE topic = $topic
    UNION ALL SELECT change_id, hash(subjects) FROM subjects WHERE topic = $topic
)
GROUP BY change_id

-- name: card_explanations
SELECT * FROM explanations
SEMI JOIN (SELECT unnest($topics::VARCHAR[]) AS topic, unnest($ids::VARCHAR[]) AS change_id) USING (topic, change_id)

-- name: card_quotes
SELECT * FROM quotes
SEMI JOIN (SELECT unnest($topics::VARCHAR[]) AS topic, unnest($ids::VARCHAR[]) AS change_id) USING (topic, change_id)
ORDER BY rank

-- name: card_subjects
-- The first is the one that a change's summary speaks of.
SELECT subjects.* FROM subjects
JOIN changes USING (topic, change_id)
SEMI JOIN (SELECT unnest($topics::VARCHAR[]) AS topic, unnest($ids::VARCHAR[]) AS change_id) USING (topic, change_id)
WHERE len(subjects.terms) > 0
ORDER BY subjects.started_at <> changes.started_at, posts DESC, subjects.terms

-- name: changes
SELECT * FROM changes WHERE topic IN (SELECT unnest($topics::VARCHAR[])) ORDER BY started_at, change_id

-- name: checks
-- Each check over its suite's latest 30 runs. A run's result is its worst, where it checked several batches.
WITH recent_runs AS (
    SELECT topic, suite, run_id, row_number() OVER (PARTITION BY topic, suite ORDER BY max(checked_at) DESC) AS age
    FROM quality_checks
    WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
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
SELECT topic, started_at, method, agreed, offset_seconds
FROM cross_checks
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
ORDER BY started_at DESC, method

-- name: cusum
SELECT
    series,
    epoch_ms(bin_start) // 1000 AS times,
    (abs(rise) * 1000)::BIGINT AS rise,
    (abs(fall) * 1000)::BIGINT AS fall,
    (threshold * 1000)::BIGINT AS threshold
FROM cusum_curves
JOIN (SELECT unnest($topics::VARCHAR[]) AS topic, generate_subscripts($topics::VARCHAR[], 1) - 1 AS series) USING (topic)
WHERE isfinite(rise + fall + threshold) AND threshold > 0
ORDER BY series, times

-- name: day_anomalies
SELECT * FROM anomalies WHERE started_at + INTERVAL 12 HOUR >= $since AND started_at + INTERVAL 12 HOUR < $until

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

-- name: expected
-- The newest $bins rows as they are. Older ones are pooled into hours, and after $hours hours into days.
-- Posts are in hundredths and scores in thousandths; a score without a band has a margin of 0.
WITH aged AS (
    SELECT
        *,
        epoch_ms(bin_start) // 1000 AS second,
        max(second) OVER (PARTITION BY series) AS newest,
        CASE
            WHEN second < (newest // 86400 - $hours // 24) * 86400 THEN greatest(bin_seconds, 86400)
            WHEN second < (newest - $bins * bin_seconds::BIGINT) // 3600 * 3600 THEN greatest(bin_seconds, 3600)
            ELSE bin_seconds
        END AS width
    FROM expected
    JOIN (SELECT unnest($topics::VARCHAR[]) AS topic, generate_subscripts($topics::VARCHAR[], 1) - 1 AS series) USING (topic)
)
SELECT
    series,
    min(second) AS times,
    sum(bin_seconds)::BIGINT AS seconds,
    (100 * sum(posts))::BIGINT AS posts,
    (100 * sqrt(sum((posts - posts_low) ** 2)))::BIGINT AS below,
    (100 * sqrt(sum((posts_high - posts) ** 2)))::BIGINT AS above,
    coalesce((1000 * avg(score))::BIGINT, 0) AS score,
    coalesce(ceil(500 / sqrt(sum(greatest(score_high - score_low, 0.001) ** -2) FILTER (score_high >= score_low)))::BIGINT, 0) AS margin
FROM aged
GROUP BY series, width, second // width
ORDER BY series, times

-- name: gaps
SELECT topic, since, until, partial, reason
FROM gaps
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY since DESC) <= $each
ORDER BY topic, since

-- name: histogram
SELECT topic, score, sum(posts)::BIGINT AS posts
FROM score_counts
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
GROUP BY ALL
ORDER BY score

-- name: lane
-- Each topic's strongest subjects, strongest first: many posts, at many times their usual share.
SELECT
    topic,
    epoch_ms(started_at) // 1000 AS since,
    epoch_ms(coalesce(ended_at, watermark)) // 1000 AS until,
    terms[:5] AS terms, subjects.posts, round(share, 4) AS share, round(usual_share, 4) AS usual,
    round(score, 3) AS score, change_id,
    row_number() OVER (
        PARTITION BY topic ORDER BY subjects.posts * ln(share / greatest(usual_share, 0.001)) DESC, started_at, subjects.terms
    ) AS rank
FROM subjects
JOIN topics USING (topic)
WHERE topic IN (SELECT unnest($topics::VARCHAR[])) AND len(subjects.terms) > 0
QUALIFY rank <= $subjects
ORDER BY rank

-- name: last_changes
SELECT topic, epoch(max(started_at)) FROM changes GROUP BY topic

-- name: leading_changes
-- Each topic's latest changes and its most important ones, the latest first.
SELECT * FROM changes
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY started_at DESC, change_id) <= $most
    OR row_number() OVER (PARTITION BY topic ORDER BY importance DESC NULLS LAST, started_at DESC) <= $most
ORDER BY started_at DESC, change_id

-- name: levels
-- For each topic and width, the newest bins that hold posts. Times are in bins, and scores in thousandths.
WITH wanted AS (
    SELECT
        unnest($topics::VARCHAR[]) AS topic,
        unnest($steps::INTEGER[]) AS step,
        generate_subscripts($topics::VARCHAR[], 1) - 1 AS series
), points AS (
    SELECT series, step, bin_start, posts, scored, score
    FROM filled_bins
    JOIN (FROM wanted WHERE step < 3600) USING (topic)
    UNION ALL
    SELECT series, step, bin_start, posts, scored, score
    FROM rollups
    JOIN wanted ON wanted.topic = rollups.topic AND step = bin_seconds
)
SELECT
    series,
    epoch_ms(bin_start) // 1000 // step AS times,
    posts,
    posts - scored AS unscored,
    coalesce((score * 1000)::BIGINT, 0) AS score
FROM points
QUALIFY step = 86400
    OR row_number() OVER (PARTITION BY series ORDER BY bin_start DESC) <= if(step = 3600, $hours, $bins)
ORDER BY series, times

-- name: period_changes
-- A change that began earlier is news in the period in which it is found.
SELECT changes.*, after_until, coalesce(len(rising) > 0 OR signal = 'subject' AND len(terms) > 0, false) AS says_why
FROM changes
LEFT JOIN explanations USING (topic, change_id)
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
    AND ((started_at >= $since AND started_at < $until) OR (detected_at >= $since AND detected_at < $until))
ORDER BY started_at, topic, change_id

-- name: period_subjects
-- The strongest of those that were not worth a change.
SELECT * FROM subjects
WHERE topic IN (SELECT unnest($topics::VARCHAR[])) AND change_id IS NULL AND len(terms) > 0
    AND detected_at >= $since AND detected_at < $until
QUALIFY row_number() OVER (
    PARTITION BY topic ORDER BY posts * ln(share / greatest(usual_share, 0.001)) DESC, started_at, terms
) <= $subjects
ORDER BY started_at, terms

-- name: periods
-- Totals from each edge to the next. A zone's midnight may split an hour, and then the topic's own bins
-- are read, if they are still kept.
WITH fine AS (
    SELECT topic FROM topics
    WHERE bin_seconds < 3600 AND bins_from <= greatest($since, first_at)
        AND EXISTS (SELECT 1 FROM unnest($edges::TIMESTAMPTZ[]) AS edges(edge) WHERE epoch(edge) % 3600 <> 0)
), points AS (
    SELECT topic, bin_start, posts, scored, score FROM rollups WHERE bin_seconds = 3600 AND topic NOT IN (FROM fine)
    UNION ALL
    SELECT topic, bin_start, posts, scored, score FROM filled_bins WHERE topic IN (FROM fine)
), edges AS (
    SELECT unnest($edges::TIMESTAMPTZ[]) AS edge, generate_subscripts($edges::TIMESTAMPTZ[], 1) - 1 AS period
)
SELECT topic, period, sum(posts)::BIGINT AS posts, sum(scored)::BIGINT AS scored, weighted_avg(score, scored) AS score
FROM (FROM points WHERE bin_start >= $since AND bin_start < $until)
ASOF JOIN edges ON bin_start >= edge
GROUP BY topic, period

-- name: problems
SELECT topic, stage, message, started_at
FROM problems
JOIN runs USING (run_id)
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY started_at DESC, message) <= 8
ORDER BY started_at DESC, message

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
    WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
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
SELECT * FROM sources WHERE topic IN (SELECT unnest($topics::VARCHAR[])) ORDER BY source

-- name: states
SELECT * FROM states WHERE topic IN (SELECT unnest($topics::VARCHAR[])) ORDER BY started_at

-- name: topics
-- Every topic that has results or was tried, with digests of what its two pages show.
WITH named AS (
    SELECT topic FROM topics
    UNION SELECT topic FROM held_topics
    UNION SELECT topic FROM batches
    UNION SELECT unnest($configured::VARCHAR[])
), results AS (
    SELECT topic, hash(changes) AS digest FROM changes
    UNION ALL SELECT topic, hash(quotes) FROM quotes
    UNION ALL SELECT topic, hash(explanations) FROM explanations
    UNION ALL SELECT topic, hash(subjects) FROM subjects
    UNION ALL SELECT topic, hash(count(*)) FROM expected GROUP BY topic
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
), outcomes AS (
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
LEFT JOIN outcomes USING (topic)
ORDER BY lower(topic), topic

-- name: transitions
SELECT topic, from_state, to_state, count(*) AS moves, max(started_at) AS latest
FROM state_transitions
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
GROUP BY ALL
ORDER BY latest

-- name: undelivered
SELECT topic, destination, count(*) AS alerts, arg_max(error, queued_at) AS error
FROM alerts
WHERE topic IN (SELECT unnest($topics::VARCHAR[])) AND sent_at IS NULL AND error IS NOT NULL
GROUP BY ALL
ORDER BY destination

-- name: unread_files
SELECT * FROM unread_files
WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY recorded_at DESC, name) <= 20
ORDER BY recorded_at DESC, name
