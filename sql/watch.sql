-- name: bins
WITH counted AS (
    SELECT
        time_bucket(to_seconds($width), posted_at, TIMESTAMPTZ 'epoch') AS bin_start,
        count(*) AS posts, count(score) AS scored, avg(score) AS score
    FROM posts
    WHERE topic = $topic AND posted_at >= $since
    GROUP BY ALL
)
SELECT
    coalesce(posts, 0), coalesce(scored, 0), score,
    NOT EXISTS (
        FROM gaps
        WHERE topic = $topic AND NOT partial AND since < bin_start + to_seconds($width) AND until > bin_start
    )
FROM range($until::TIMESTAMPTZ - to_seconds($width), $since::TIMESTAMPTZ - INTERVAL 1 MICROSECOND, -to_seconds($width))
    AS grid (bin_start)
LEFT JOIN counted USING (bin_start)
ORDER BY bin_start

-- name: expected
SELECT arg_max(posts * 60 / bin_seconds, bin_start), arg_max(score, bin_start)
FROM expected
WHERE topic = $topic AND bin_start < $until AND bin_start >= $until::TIMESTAMPTZ - INTERVAL 2 DAY
    AND bin_start + to_seconds(2 * bin_seconds) >= $until

-- name: failing_sources
SELECT topic, source FROM sources WHERE error IS NOT NULL

-- name: last_nightly
SELECT coalesce(max(started_at) FILTER (kind = 'nightly'), min(started_at)) FROM runs

-- name: latest_posts
-- The first of the published posts, the first of the latest $posts, and how coarse their times are.
SELECT
    (SELECT min(posted_at) FROM posts WHERE topic = $topic),
    min(posted_at), count(*), coalesce(max(rounded_seconds), 1)
FROM (FROM posts WHERE topic = $topic AND posted_at <= $until ORDER BY posted_at DESC LIMIT $posts)

-- name: merge_batches
-- Each pull of a live source adds a row under the id of its hour's batch. The latest row takes in the others.
CREATE OR REPLACE TEMP TABLE repeated AS
SELECT
    batch_id, status, max(rowid) AS latest, max(loaded_at) AS loaded_at,
    sum(rows_read) AS rows_read, sum(stored) AS stored, sum(duplicate) AS duplicate,
    sum(filtered) AS filtered, sum(rejected) AS rejected,
    min(first_at) AS first_at, max(last_at) AS last_at, arg_max(note, loaded_at) AS note
FROM batches
GROUP BY batch_id, status
HAVING count(*) > 1;

UPDATE batches
SET
    rows_read = repeated.rows_read, stored = repeated.stored, duplicate = repeated.duplicate,
    filtered = repeated.filtered, rejected = repeated.rejected,
    first_at = repeated.first_at, last_at = repeated.last_at, note = repeated.note
FROM repeated
WHERE batches.rowid = latest AND repeated.status = 'loaded';

-- A pull that was held back is made again from the same cursor, so only its latest attempt counts.
DELETE FROM rejects
USING batches, repeated
WHERE repeated.status = 'held' AND batches.status = 'held'
    AND batches.batch_id = repeated.batch_id AND batches.rowid <> latest
    AND rejects.batch_id = batches.batch_id AND rejected_at = batches.loaded_at;

DELETE FROM batches
USING repeated
WHERE batches.batch_id = repeated.batch_id AND batches.status = repeated.status AND batches.rowid <> latest;

CREATE OR REPLACE TEMP TABLE joined_claims AS
WITH marked AS (
    SELECT *, since > coalesce(max(until) OVER earlier, '-infinity') AS opens
    FROM claims
    WHERE batch_id IN (SELECT batch_id FROM repeated)
    WINDOW earlier AS (PARTITION BY batch_id ORDER BY since, until ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)
SELECT topic, batch_id, source, min(since) AS since, max(until) AS until
FROM (SELECT *, sum(opens::INTEGER) OVER (PARTITION BY batch_id ORDER BY since) AS stretch FROM marked)
GROUP BY topic, batch_id, source, stretch;

DELETE FROM claims WHERE batch_id IN (SELECT batch_id FROM repeated);
INSERT INTO claims BY NAME FROM joined_claims;

-- name: merge_rounds
CREATE OR REPLACE TEMP TABLE merging AS
WITH earlier AS (
    SELECT *, 'watch.' || strftime(started_at, '%Y%m%dT%H') AS hour_id
    FROM runs
    WHERE kind = 'watch' AND NOT starts_with(run_id, 'watch.')
    QUALIFY row_number() OVER (ORDER BY started_at DESC) > $kept
        AND status <> 'running' AND NOT staged AND NOT list_contains($alive::VARCHAR[], run_id)
)
FROM earlier
UNION ALL
SELECT *, run_id FROM runs WHERE run_id IN (SELECT hour_id FROM earlier);

DELETE FROM runs WHERE run_id IN (SELECT run_id FROM merging);

INSERT INTO runs BY NAME
SELECT
    hour_id AS run_id, 'watch' AS kind, min(started_at) AS started_at, max(finished_at) AS finished_at,
    arg_min(status, list_position(['failed', 'interrupted', 'succeeded'], status)) AS status, false AS staged
FROM merging
GROUP BY hour_id;

UPDATE batches SET run_id = hour_id FROM merging WHERE batches.run_id = merging.run_id AND merging.run_id <> hour_id;
UPDATE problems SET run_id = hour_id FROM merging WHERE problems.run_id = merging.run_id AND merging.run_id <> hour_id;
UPDATE quality_checks SET run_id = hour_id
FROM merging
WHERE quality_checks.run_id = merging.run_id AND merging.run_id <> hour_id;

DELETE FROM problems
WHERE rowid IN (
    SELECT rowid
    FROM problems
    WHERE run_id IN (SELECT hour_id FROM merging)
    QUALIFY row_number() OVER (PARTITION BY run_id, topic, message ORDER BY rowid DESC) > 1
        OR dense_rank() OVER (PARTITION BY run_id, topic ORDER BY message) > $problems
);

-- Of each check the hour keeps the latest result with each status, so no failure is lost.
DELETE FROM quality_checks
WHERE rowid IN (
    SELECT rowid
    FROM quality_checks
    WHERE run_id IN (SELECT hour_id FROM merging)
    QUALIFY row_number() OVER (
        PARTITION BY run_id, topic, suite, batch_id, expectation, status ORDER BY checked_at DESC
    ) > 1
);

-- name: sources
SELECT topic, source, error FROM sources ORDER BY topic, source

-- name: subjects
SELECT topic, started_at, ended_at, terms, share, usual_share
FROM subjects
WHERE topic = coalesce($topic::VARCHAR, topic)
ORDER BY started_at DESC, topic
LIMIT 5

-- name: topics
SELECT topic AS name, posts, bin_seconds, watermark
FROM topics
WHERE topic = coalesce($topic::VARCHAR, topic)
ORDER BY date_trunc('day', last_post_at) DESC, topic
