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
