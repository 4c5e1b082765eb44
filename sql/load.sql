-- name: add_batch
INSERT INTO batches VALUES (
    $batch_id, $run_id, $topic, $source, $status, $rows_read, $stored, $duplicate, $filtered, $rejected,
    $first_at, $last_at, now(), $note
)

-- name: add_keys
INSERT INTO incoming
SELECT position, time, has_id, platform_id, id_key, content_key, kept, score IS NOT NULL, known FROM part

-- name: add_rejects
INSERT INTO rejects SELECT $batch_id, $topic, $source, line, reason, content, now() FROM part

-- name: begin
CREATE OR REPLACE TEMP TABLE incoming (
    position     BIGINT,
    posted_at    TIMESTAMPTZ,
    has_id       BOOLEAN,
    platform_id  BOOLEAN,
    id_key       UBIGINT,
    content_key  UBIGINT,
    kept         BOOLEAN,
    scored       BOOLEAN,
    known        BOOLEAN
)

-- name: count_ids
SELECT
    (SELECT count(*) FROM (SELECT DISTINCT id_key, posted_at, content_key FROM incoming WHERE has_id)),
    (SELECT count(*) FROM (SELECT DISTINCT id_key FROM incoming WHERE has_id))

-- name: cursors
SELECT source, cursor FROM sources WHERE topic = $topic AND cursor IS NOT NULL

-- name: extent
SELECT min(posted_at), max(posted_at), count(*) FILTER (has_id) FROM incoming

-- name: new_positions
SELECT position FROM fates WHERE position BETWEEN $first AND $last AND NOT too_old

-- name: note_inbox_file
DELETE FROM inbox_files WHERE topic = $topic AND name = $name;
INSERT INTO inbox_files VALUES ($topic, $name, $signature, $status, $settings, now());

-- name: note_source
INSERT INTO sources (topic, source, pulled_at, heard_at)
SELECT $topic, $source, now(), now()
WHERE NOT EXISTS (SELECT 1 FROM sources WHERE topic = $topic AND source = $source);

UPDATE sources
SET
    pulled_at = now(),
    error = $error::VARCHAR,
    succeeded_at = CASE WHEN $error::VARCHAR IS NULL THEN now() ELSE succeeded_at END,
    heard_at = CASE WHEN $last_post_at::TIMESTAMPTZ IS NULL THEN heard_at ELSE now() END,
    last_post_at = greatest(last_post_at, $last_post_at::TIMESTAMPTZ)
WHERE topic = $topic AND source = $source;

-- name: recorded_batches
SELECT batch_id FROM batches WHERE run_id = $run_id

-- name: retire_sources
DELETE FROM sources WHERE topic = $topic AND source NOT IN (SELECT unnest($sources::VARCHAR[]))

-- name: set_cursor
UPDATE sources SET cursor = $cursor WHERE topic = $topic AND source = $source

-- name: settled_inbox_files
DELETE FROM inbox_files WHERE topic = $topic AND name NOT IN (SELECT unnest($present::VARCHAR[]));

SELECT name, signature FROM inbox_files WHERE topic = $topic AND (status = 'loaded' OR settings = $settings);

-- name: sort_out
CREATE OR REPLACE TEMP TABLE fates AS
WITH numbered AS (
    SELECT
        position, posted_at, id_key, content_key,
        has_id AND $trusted AS identified,
        has_id AND $trusted AND platform_id AS platform_id,
        (row_number() OVER (PARTITION BY posted_at, id_key, content_key ORDER BY position) - 1)::INTEGER AS copy
    FROM incoming
    WHERE kept
), stored AS NOT MATERIALIZED (
    -- Only the batch's own stretch of time is searched, so a load costs what is new.
    SELECT posted_at, id_key, content_key, copy, platform_id
    FROM posts
    WHERE topic = $topic
        AND posted_at >= $first_at::TIMESTAMPTZ - INTERVAL 1 SECOND
        AND posted_at <= $last_at::TIMESTAMPTZ + INTERVAL 1 SECOND
)
SELECT
    position, posted_at, copy, platform_id,
    coalesce(posted_at < (SELECT frozen_before FROM topics WHERE topic = $topic), false) AS too_old
FROM numbered
ANTI JOIN stored USING (posted_at, id_key, content_key, copy)
-- A network's own id still names the post after an edit, or in an export that drops the milliseconds.
ANTI JOIN (SELECT id_key, grid_second(posted_at, 1) AS second, platform_id FROM stored WHERE platform_id) AS named
    ON named.id_key = numbered.id_key
    AND named.second = grid_second(numbered.posted_at, 1)
    AND named.platform_id = numbered.platform_id
WHERE NOT (identified AND copy > 0)
ORDER BY position;

SELECT new, kept - new - too_old AS duplicate, filtered, too_old, scored, known, first_new_at, last_new_at
FROM (
    SELECT
        count(*) FILTER (NOT too_old) AS new,
        count(*) FILTER (too_old) AS too_old,
        min(posted_at) FILTER (NOT too_old) AS first_new_at,
        max(posted_at) FILTER (NOT too_old) AS last_new_at
    FROM fates
), (
    SELECT
        count(*) FILTER (kept) AS kept,
        count(*) FILTER (NOT kept) AS filtered,
        count(*) FILTER (scored) AS scored,
        count(*) FILTER (known) AS known
    FROM incoming
);

-- name: store
INSERT INTO posts BY NAME
SELECT
    $topic AS topic, fates.posted_at, id_key, content_key, copy, fates.platform_id, text_key, id AS post_id,
    author, text, lang, repost, score, positive, neutral, negative, keywords, $batch_id AS batch_id
FROM part
JOIN fates USING (position)
WHERE fates.position BETWEEN $first AND $last AND NOT too_old
ORDER BY fates.posted_at;

INSERT INTO rejects
SELECT
    $batch_id, $topic, $source, line,
    'posted before the part of the history that can still change: its posts have expired, or its settings were others',
    concat_ws(' | ', id, fates.posted_at, author, text), now()
FROM fates
JOIN part USING (position)
WHERE fates.position BETWEEN $first AND $last AND too_old;
