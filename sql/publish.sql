-- name: attach
-- Older clients cannot open the default format. A copy that is not finished is thrown away, so it needs no log.
ATTACH {path} AS published (STORAGE_VERSION 'v1.0.0', RECOVERY_MODE no_wal_writes)

-- name: attach_previous
ATTACH {path} AS previous (READ_ONLY)

-- name: begin_last_good
CREATE OR REPLACE TEMP TABLE last_good AS FROM published.{name} LIMIT 0

-- name: checkpoint
CHECKPOINT published

-- name: close_run
UPDATE published.runs SET status = $status, finished_at = now() WHERE run_id = $run_id

-- name: copy_last_good
INSERT INTO published.{name} FROM last_good

-- name: copy_posts
INSERT INTO published.posts
SELECT topic, posted_at, post_id, author, text, lang, repost, score, positive, neutral, negative, url, rounded_seconds
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since

-- name: copy_records
CREATE TABLE published.{name} AS
{query}

-- name: copy_results
CREATE TABLE published.{name} AS
SELECT * FROM (
{query}
)
WHERE NOT list_contains($held::VARCHAR[], topic)

-- name: create_posts
CREATE TABLE published.posts (
    topic      VARCHAR,
    posted_at  TIMESTAMPTZ,
    post_id    VARCHAR,
    author     VARCHAR,
    text       VARCHAR,
    lang       VARCHAR,
    repost     BOOLEAN,
    score      DOUBLE,
    positive   DOUBLE,
    neutral    DOUBLE,
    negative   DOUBLE,
    url        VARCHAR,
    rounded_seconds INTEGER
)

-- name: detach
DETACH {name}

-- name: previous_tables
SELECT table_name FROM duckdb_tables() WHERE database_name = 'previous'

-- name: read_last_good
INSERT INTO last_good BY NAME SELECT * FROM previous.{name} WHERE list_contains($held::VARCHAR[], topic)

-- name: recent_posts_from
WITH newest_first AS (
    SELECT topic, bin_start, sum(posts) OVER (PARTITION BY topic ORDER BY bin_start DESC) - posts AS newer
    FROM rollups
    WHERE bin_seconds = 3600 AND NOT list_contains($held::VARCHAR[], topic)
)
SELECT topic, min(bin_start)
FROM newest_first
WHERE newer < least($each, $total // (SELECT count(*) FROM topics))
GROUP BY topic
ORDER BY topic

-- name: unchecked_topics
SELECT topic FROM topics WHERE stale_from IS NOT NULL OR unchecked_from IS NOT NULL ORDER BY topic
