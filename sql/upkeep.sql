-- name: copy_database
ATTACH {source} AS source (READ_ONLY);
ATTACH {target} AS target;
COPY FROM DATABASE source TO target;
DETACH target;
DETACH source;

-- name: count_expired_posts
SELECT count(*) FROM posts WHERE topic = $topic AND posted_at < $before

-- name: count_expired_text
SELECT
    (SELECT count(*) FROM posts WHERE topic = $topic AND posted_at < $before AND coalesce(text, author, post_id) IS NOT NULL)
    + (SELECT count(content) FROM rejects WHERE topic = $topic AND rejected_at < $before)

-- name: expire_bins
DELETE FROM bins WHERE topic = $topic AND bin_start < $before;
DELETE FROM keyword_bins WHERE topic = $topic AND bin_start < $before;

-- name: expire_posts
DELETE FROM posts WHERE topic = $topic AND posted_at < $before;

UPDATE topics
SET expired_before = greatest(expired_before, $before), frozen_before = greatest(frozen_before, $frozen_before)
WHERE topic = $topic;

-- name: expire_records
DELETE FROM quality_checks WHERE checked_at < $now::TIMESTAMPTZ - INTERVAL 400 DAY;
DELETE FROM problems WHERE run_id IN (SELECT run_id FROM runs WHERE started_at < $now::TIMESTAMPTZ - INTERVAL 400 DAY);
DELETE FROM runs WHERE started_at < $now::TIMESTAMPTZ - INTERVAL 400 DAY;

-- name: expire_text
UPDATE posts SET text = NULL, author = NULL, post_id = NULL
WHERE topic = $topic AND posted_at < $before AND coalesce(text, author, post_id) IS NOT NULL;

UPDATE rejects SET content = NULL WHERE topic = $topic AND rejected_at < $before AND content IS NOT NULL;

-- name: find_to_forget
CREATE OR REPLACE TEMP TABLE forgetting AS
SELECT rowid AS row, topic, posted_at, text_key
FROM posts
WHERE topic = coalesce($topic::VARCHAR, topic)
    AND hidden IS DISTINCT FROM 'forgotten'
    AND (
        id_key IN (SELECT unnest($id_keys::UBIGINT[]))
        OR lower(ltrim(author, '@')) IN (SELECT unnest($authors::VARCHAR[]))
    );

SELECT topic, count(*), min(posted_at) FROM forgetting GROUP BY topic ORDER BY topic;

-- name: forget
-- The time and the hashes stay, so that the post is not stored again when it is delivered again.
UPDATE posts
SET
    hidden = 'forgotten', post_id = NULL, author = NULL, text = NULL, lang = NULL, text_key = 0,
    score = NULL, positive = NULL, neutral = NULL, negative = NULL, keywords = NULL
WHERE rowid IN (SELECT row FROM forgetting);

UPDATE rejects
SET content = NULL
WHERE topic = coalesce($topic::VARCHAR, topic) AND regexp_matches(content, $pattern, 'i');

-- name: forgotten_posts
SELECT posted_at, text_key FROM forgetting WHERE topic = $topic

-- name: loaded_inbox_files
SELECT name, signature FROM inbox_files WHERE topic = $topic AND status = 'loaded' AND recorded_at <= $before
