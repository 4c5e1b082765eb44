-- name: attach
-- Older clients cannot open the default format. A copy that is not finished is thrown away, so it needs no log.
ATTACH {path} AS published (STORAGE_VERSION 'v1.0.0', RECOVERY_MODE no_wal_writes)

-- name: attach_previous
ATTACH {path} AS previous (READ_ONLY)

-- name: begin_last_good
CREATE OR REPLACE TEMP TABLE last_good AS FROM published.{name} LIMIT 0

-- name: checkpoint
-- Merging row groups would write settled rows again.
SET max_vacuum_tasks = 0;
CHECKPOINT published;

-- name: close_run
UPDATE published.runs SET status = $status, finished_at = now() WHERE run_id = $run_id

-- name: copy_last_good
INSERT INTO published.{name} FROM last_good

-- name: copy_posts
INSERT INTO published.posts
SELECT topic, posted_at, post_id, author, text, lang, repost, score, positive, neutral, negative, url, rounded_seconds
FROM counted_posts
WHERE topic IN (SELECT unnest($topics::VARCHAR[])) AND posted_at >= coalesce($since::TIMESTAMPTZ, '-infinity')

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
-- Every run writes these anew, and compressing the strings would take most of its time.
CREATE TABLE published.posts (
    topic      VARCHAR,
    posted_at  TIMESTAMPTZ,
    post_id    VARCHAR USING COMPRESSION uncompressed,
    author     VARCHAR USING COMPRESSION uncompressed,
    text       VARCHAR USING COMPRESSION uncompressed,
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

-- name: is_first_of_this_format
SELECT NOT EXISTS (
    FROM runs WHERE status IN ('succeeded', 'failed') AND finished_at > (SELECT max(applied_at) FROM format_version)
)

-- name: previous_tables
SELECT table_name FROM duckdb_tables() WHERE database_name = 'previous'

-- name: read_last_good
INSERT INTO last_good BY NAME SELECT * FROM previous.{name} WHERE list_contains($held::VARCHAR[], topic)

-- name: recent_posts_from
-- The bin from which each topic has its share of posts; NULL if all of them fit. First the day, then the bin.
WITH days AS (
    SELECT
        topic, bin_start AS day, posts,
        least($each, $total // (SELECT count(*) FROM topics))
        - sum(posts) OVER (PARTITION BY topic ORDER BY bin_start DESC) + posts AS room
    FROM rollups
    WHERE bin_seconds = 86400 AND NOT list_contains($held::VARCHAR[], topic)
), last_days AS (
    SELECT topic, day, day + INTERVAL 24 HOUR AS next_day, room FROM days WHERE room > 0 AND room <= posts
), fitting AS (
    SELECT bins.topic, bin_start
    FROM bins
    JOIN last_days ON last_days.topic = bins.topic AND bin_start >= day AND bin_start < next_day
    QUALIFY sum(posts) OVER (PARTITION BY bins.topic ORDER BY bin_start DESC) - posts < room
)
SELECT topic, coalesce(min(bin_start), min(day))
FROM (SELECT DISTINCT topic FROM days)
LEFT JOIN last_days USING (topic)
LEFT JOIN fitting USING (topic)
GROUP BY topic
ORDER BY topic

-- name: resume_vacuum
RESET max_vacuum_tasks

-- name: unchecked_topics
SELECT topic FROM topics WHERE stale_from IS NOT NULL OR unchecked_from IS NOT NULL ORDER BY topic
