-- name: abandoned_runs
SELECT run_id FROM runs WHERE staged AND started_at < $before

-- name: count_posts
SELECT count(*) FROM posts WHERE topic = $topic AND posted_at < $before

-- name: drop_bins
DELETE FROM bins WHERE topic = $topic AND bin_start < $before;
DELETE FROM keyword_bins WHERE topic = $topic AND bin_start < $before;
DELETE FROM subjects WHERE topic = $topic AND ended_at < $before;

-- A change that is still going on is measured against what was expected since it began.
DELETE FROM expected
WHERE topic = $topic AND bin_start < least($before, (
    SELECT min(started_at) - INTERVAL 1 HOUR FROM changes WHERE topic = $topic AND after_until > $before
));

-- name: drop_posts
DELETE FROM posts WHERE topic = $topic AND posted_at < $before;

-- Counts hold no text, and stay as long as the posts that they count.
DELETE FROM term_counts WHERE topic = $topic AND slice_start < $before;
DELETE FROM counted_texts WHERE topic = $topic AND slice_start < $before;
DELETE FROM word_codes WHERE topic = $topic AND posted_at < $before;
DELETE FROM spellings
WHERE topic = $topic AND code NOT IN (SELECT unnest(codes) FROM word_codes WHERE topic = $topic);

UPDATE topics
SET
    expired_before = greatest(expired_before, $before),
    text_expired_before = greatest(text_expired_before, $before),
    frozen_before = greatest(frozen_before, $frozen_before),
    revision = revision + 1
WHERE topic = $topic;

-- name: drop_records
DELETE FROM rejects WHERE rejected_at < $rejects_before;
DELETE FROM quality_checks WHERE checked_at < $before;
DELETE FROM problems WHERE run_id IN (SELECT run_id FROM runs WHERE started_at < $before);
DELETE FROM runs WHERE started_at < $before;

-- A batch that stands behind no stored post has nothing left to say.
DELETE FROM batches
WHERE loaded_at < $before AND (
    batch_id NOT IN (SELECT batch_id FROM deliveries)
    OR last_at < (SELECT expired_before FROM topics WHERE topics.topic = batches.topic)
);

DELETE FROM deliveries WHERE batch_id NOT IN (SELECT batch_id FROM batches);

-- name: find_folds
-- Each old batch of a source that has several, with the oldest, which is to stand for them all.
CREATE OR REPLACE TEMP TABLE folds AS
SELECT DISTINCT topic, batch_id, first(batch_id) OVER (PARTITION BY topic, source ORDER BY loaded_at, batch_id) AS into_id
FROM batches
WHERE loaded_at < $before
QUALIFY count(DISTINCT batch_id) OVER (PARTITION BY topic, source) > 1;

SELECT DISTINCT topic, into_id FROM folds;

-- name: fold_batches
CREATE OR REPLACE TEMP TABLE folded AS
SELECT
    into_id AS batch_id, topic, source, 'loaded' AS status, arg_max(run_id, loaded_at) AS run_id, any_value(kind) AS kind,
    sum(COLUMNS('^(rows_read|stored|duplicate|filtered|rejected)$')),
    min(first_at) AS first_at, max(last_at) AS last_at, max(loaded_at) AS loaded_at,
    'stands for all the old loads of this source' AS note,
    arg_max(COLUMNS('^(file_bytes|file_hash|reading)$'), loaded_at),
    bool_and(duplicates_known) AS duplicates_known
FROM batches
JOIN folds USING (topic, batch_id)
GROUP BY into_id, topic, source;

DELETE FROM batches WHERE batch_id IN (SELECT batch_id FROM folds);
INSERT INTO batches BY NAME SELECT * FROM folded;

-- name: fold_table
UPDATE {table} SET batch_id = into_id FROM folds WHERE {table}.batch_id = folds.batch_id AND folds.batch_id <> into_id

-- name: loaded_inbox_files
-- Both the limit under which the file was loaded and the present one must have passed.
SELECT name, signature
FROM inbox_files
WHERE topic = $topic AND status = 'loaded' AND keep_seconds IS NOT NULL
    AND greatest(keep_seconds, $keep_seconds) <= greatest(epoch($now::TIMESTAMPTZ) - epoch(recorded_at), 0)

-- name: tables_with
SELECT table_name
FROM duckdb_columns()
SEMI JOIN duckdb_tables() USING (table_oid)
WHERE database_name = current_database() AND column_name = $column
ORDER BY table_name
