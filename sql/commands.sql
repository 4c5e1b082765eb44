-- name: changes
SELECT *
FROM (
    SELECT * FROM changes
    WHERE topic = coalesce($topic::VARCHAR, topic) AND started_at >= coalesce($since::TIMESTAMPTZ, started_at)
    ORDER BY started_at DESC, topic, change_id
    LIMIT $limit::BIGINT
)
ORDER BY started_at, topic, change_id

-- name: count_changes
SELECT count(*)
FROM changes
WHERE topic = coalesce($topic::VARCHAR, topic) AND started_at >= coalesce($since::TIMESTAMPTZ, started_at)

-- name: has_posts
SELECT count(*) > 0 FROM topics WHERE posts > 0 AND topic = coalesce($topic::VARCHAR, topic)

-- name: status
WITH names AS (
    SELECT topic FROM topics UNION SELECT topic FROM held_topics UNION SELECT topic FROM problems WHERE topic IS NOT NULL
), last_runs AS (
    SELECT topic, arg_max(run_id, started_at) AS run_id, max(started_at) AS last_run_at
    FROM (
        SELECT DISTINCT topic, run_id FROM quality_checks
        UNION
        SELECT names.topic, run_id FROM problems JOIN names ON coalesce(problems.topic, names.topic) = names.topic
    )
    JOIN runs USING (run_id)
    GROUP BY topic
), latest_checks AS (
    SELECT * FROM quality_checks
    QUALIFY rank() OVER (PARTITION BY topic, suite ORDER BY checked_at DESC) = 1
), recent_gaps AS (
    SELECT topic, since, until, partial, reason
    FROM gaps
    JOIN topics USING (topic)
    WHERE until > coalesce(watermark, until) - INTERVAL 7 DAY
), notes AS (
    SELECT last_runs.topic, 1 AS rank, message AS note
    FROM last_runs
    JOIN problems ON problems.run_id = last_runs.run_id AND coalesce(problems.topic, last_runs.topic) = last_runs.topic
    UNION
    SELECT topic, 1, source || ': ' || error FROM sources WHERE error IS NOT NULL
    UNION
    SELECT topic, 1, 'its newest results are not published' FROM held_topics
    UNION
    SELECT topic, 2, name || ' is not loaded; `batches` says why. It is read again once it or the settings change.'
    FROM unread_files
    UNION
    SELECT topic, 2, concat('alerts waiting for ', destination, ': ', count(*), '. ', arg_max(error, queued_at))
    FROM alerts
    WHERE status = 'pending'
    GROUP BY topic, destination
    UNION
    SELECT topic, 2, expectation || ': expected ' || expected || ', found ' || observed
    FROM latest_checks
    WHERE status IN ('failed', 'error')
    UNION
    (
        SELECT topic, 3, concat(
            CASE WHEN partial THEN 'partly covered from ' ELSE 'not covered from ' END,
            strftime(since, '%Y-%m-%dT%H:%M:%SZ'), ' to ', strftime(until, '%Y-%m-%dT%H:%M:%SZ'), ': ', reason
        )
        FROM recent_gaps
        QUALIFY row_number() OVER (PARTITION BY topic ORDER BY until DESC) <= 3
    )
)
SELECT
    topic,
    CASE (SELECT min(rank) FROM notes WHERE notes.topic = names.topic)
        WHEN 1 THEN 'failing' WHEN 2 THEN 'warning' ELSE 'ok'
    END AS health,
    coalesce(posts, 0) AS posts,
    date_trunc('second', last_post_at) AS last_post_at,
    round((epoch(now()) - epoch(last_post_at)) / 3600, 1) AS hours_since_last_post,
    (SELECT count(*) FROM changes WHERE changes.topic = names.topic) AS changes,
    date_trunc('second', last_run_at) AS last_run_at,
    bin_seconds,
    (SELECT count(*) FROM recent_gaps WHERE recent_gaps.topic = names.topic) AS recent_gaps,
    coalesce((SELECT list(note ORDER BY rank, note) FROM notes WHERE notes.topic = names.topic), []) AS notes
FROM names
LEFT JOIN topics USING (topic)
LEFT JOIN last_runs USING (topic)
WHERE topic = coalesce($topic::VARCHAR, topic)
ORDER BY topic

-- name: topics
SELECT topic FROM topics UNION SELECT topic FROM held_topics UNION SELECT topic FROM problems WHERE topic IS NOT NULL
