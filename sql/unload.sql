-- name: batches
-- A live source may load one batch in several rounds.
SELECT
    topic, batch_id, any_value(source) AS source, any_value(kind) AS kind, sum(rows_read) AS rows_read,
    sum(stored) AS stored, min(first_at) AS first_at, max(last_at) AS last_at, min(loaded_at) AS loaded_at,
    any_value(file_bytes) AS file_bytes, any_value(file_hash) AS file_hash, any_value(reading) AS reading,
    bool_or(status = 'loaded') AS was_stored
FROM batches
WHERE topic = coalesce($topic::VARCHAR, topic)
GROUP BY topic, batch_id
ORDER BY loaded_at

-- name: chose_the_bin
-- Whether the batches were among those on which an automatic bin width was settled.
SELECT coalesce(bool_or(list_contains($batch_ids::VARCHAR[], batch_id)), false)
FROM batches
WHERE topic = $topic AND run_id IN (
    SELECT run_id
    FROM batches
    WHERE topic = $topic
    QUALIFY sum(stored) OVER (ORDER BY loaded_at, batch_id) - stored < $posts
)

-- name: clear_results
UPDATE topics
SET
    bin_seconds = NULL, bin_settled = false, first_at = NULL, watermark = NULL, stale_from = NULL,
    unchecked_from = NULL, erased_from = NULL, text_expired_before = NULL, failing = false, revision = revision + 1
WHERE topic = $topic

-- name: clear_table
DELETE FROM {table} WHERE topic = $topic

-- name: find_heirs
-- Each post of the batches, with the earliest other batch that delivered it too.
CREATE OR REPLACE TEMP TABLE leaving AS
WITH own AS (
    SELECT serial, posted_at, hidden, batch_id
    FROM posts
    WHERE topic = $topic AND list_contains($batch_ids::VARCHAR[], batch_id)
), others AS (
    SELECT batch_id, first_serial, last_serial, loaded_at
    FROM deliveries
    JOIN (SELECT batch_id, min(loaded_at) AS loaded_at FROM batches WHERE topic = $topic GROUP BY batch_id) USING (batch_id)
    WHERE topic = $topic AND NOT list_contains($batch_ids::VARCHAR[], batch_id)
)
SELECT own.*, heir, heir IS NULL AND coalesce(posted_at < $frozen_before::TIMESTAMPTZ, false) AS frozen
FROM own
LEFT JOIN (
    SELECT serial, arg_min(others.batch_id, (loaded_at, others.batch_id)) AS heir
    FROM own
    JOIN others ON serial BETWEEN first_serial AND last_serial
    GROUP BY serial
) USING (serial);

SELECT
    count(*) FILTER (heir IS NULL AND NOT frozen AND hidden IS NULL) AS removed,
    count(*) FILTER (heir IS NOT NULL AND hidden IS NULL) AS shared
FROM leaving;

-- name: guess_deliveries
-- 1.0 counted a batch's duplicates without naming them. If they are as many as the posts that were stored in its
-- stretch of time before it, it delivered all of those.
CREATE OR REPLACE TEMP TABLE untold AS
SELECT later.batch_id, later.source, later.kind, later.duplicate, later.first_at, later.last_at, later.loaded_at, (
    SELECT count(*)
    FROM posts
    WHERE topic = $topic AND posted_at BETWEEN later.first_at AND later.last_at
        AND batch_id IN (SELECT batch_id FROM batches WHERE topic = $topic AND loaded_at < later.loaded_at)
) <= later.duplicate AS delivered_all
FROM batches AS later
WHERE topic = $topic AND NOT duplicates_known AND duplicate > 0 AND NOT list_contains($batch_ids::VARCHAR[], batch_id)
    AND EXISTS (
        FROM batches AS taken
        WHERE taken.topic = $topic AND list_contains($batch_ids::VARCHAR[], taken.batch_id) AND taken.stored > 0
            AND taken.loaded_at < later.loaded_at AND taken.first_at <= later.last_at AND taken.last_at >= later.first_at
    );

INSERT INTO deliveries
SELECT $topic, batch_id, min(serial), max(serial)
FROM (
    SELECT untold.batch_id, serial, serial - row_number() OVER (PARTITION BY untold.batch_id ORDER BY serial) AS run
    FROM untold
    JOIN posts ON posted_at BETWEEN untold.first_at AND untold.last_at
    JOIN batches AS owner ON owner.batch_id = posts.batch_id AND owner.topic = $topic
    WHERE posts.topic = $topic AND delivered_all AND owner.loaded_at < untold.loaded_at
)
GROUP BY batch_id, run;

UPDATE batches SET duplicates_known = true WHERE batch_id IN (SELECT batch_id FROM untold WHERE delivered_all);

SELECT source, sum(duplicate) FROM untold WHERE NOT delivered_all GROUP BY source ORDER BY source;

-- name: hand_over
CREATE OR REPLACE TEMP TABLE counted_before AS
SELECT batch_id, count(*) AS posts FROM counted_posts WHERE topic = $topic AND posted_at >= $since GROUP BY batch_id;

UPDATE posts SET batch_id = heir
FROM leaving
WHERE topic = $topic AND posts.serial = leaving.serial AND heir IS NOT NULL;

INSERT INTO erasing
SELECT topic, serial, posted_at, text_key, text IS NOT NULL, false
FROM posts
WHERE topic = $topic AND serial IN (SELECT serial FROM leaving WHERE heir IS NULL AND NOT frozen);

DELETE FROM posts WHERE topic = $topic AND serial IN (SELECT serial FROM erasing);

-- name: is_unused
SELECT NOT EXISTS (
    FROM batches WHERE topic = $topic
    UNION ALL BY NAME FROM inbox_files WHERE topic = $topic
    UNION ALL BY NAME FROM sources WHERE topic = $topic
)

-- name: mark_inbox_file
-- It is not read again until it changes, or the options that it is read with do.
UPDATE inbox_files SET status = 'unloaded', settings = $reading
WHERE topic = $topic AND name = $name
    AND NOT EXISTS (FROM batches WHERE topic = $topic AND source = $name AND status = 'loaded' AND loaded_at > $loaded_at)

-- name: remove_batches
-- The rejects of a file that was read again belong to that reading too.
UPDATE rejects
SET batch_id = heir
FROM (
    SELECT taken.batch_id, arg_min(later.batch_id, later.loaded_at) AS heir
    FROM batches AS taken
    JOIN batches AS later USING (topic, source)
    WHERE topic = $topic AND list_contains($batch_ids::VARCHAR[], taken.batch_id)
        AND NOT list_contains($batch_ids::VARCHAR[], later.batch_id)
        AND later.loaded_at > taken.loaded_at AND later.rejected >= taken.rejected
    GROUP BY taken.batch_id
) AS heirs
WHERE topic = $topic AND rejects.batch_id = heirs.batch_id;

UPDATE problems SET message = without_values(message)
WHERE topic = $topic AND run_id IN (SELECT run_id FROM batches WHERE list_contains($batch_ids::VARCHAR[], batch_id));

DELETE FROM rejects WHERE topic = $topic AND list_contains($batch_ids::VARCHAR[], batch_id);
DELETE FROM quality_checks WHERE topic = $topic AND list_contains($batch_ids::VARCHAR[], batch_id);
DELETE FROM deliveries WHERE topic = $topic AND list_contains($batch_ids::VARCHAR[], batch_id);
DELETE FROM batches WHERE topic = $topic AND list_contains($batch_ids::VARCHAR[], batch_id);

-- name: retry_held_files
-- One may have been held back only because of the load that has now gone.
DELETE FROM inbox_files WHERE topic = $topic AND status = 'held'

-- name: settle_accounts
-- What another batch counted as a duplicate, it has now stored. A batch that is partly frozen keeps what is left.
UPDATE batches
SET
    stored = stored + moved,
    duplicate = duplicate - greatest(moved, 0),
    rows_read = rows_read + least(moved, 0),
    note = if(moved < 0, 'unloaded, but for the posts in history that can no longer change', note)
FROM (
    SELECT batches.rowid AS row, greatest(least(coalesce(now.posts, 0) - coalesce(was.posts, 0), duplicate), -stored) AS moved
    FROM batches
    LEFT JOIN counted_before AS was USING (batch_id)
    LEFT JOIN (
        SELECT batch_id, count(*) AS posts FROM counted_posts WHERE topic = $topic AND posted_at >= $since GROUP BY batch_id
    ) AS now USING (batch_id)
    WHERE topic = $topic
    QUALIFY row_number() OVER (PARTITION BY batch_id ORDER BY duplicate + stored DESC) = 1
) AS changed
WHERE batches.rowid = changed.row AND moved <> 0

-- name: shorten_batch
UPDATE batches SET last_at = least(last_at, $until) WHERE topic = $topic AND batch_id = $batch_id;

-- It no longer vouches for the posts that it has handed over.
DELETE FROM deliveries WHERE topic = $topic AND batch_id = $batch_id;

INSERT INTO deliveries
SELECT $topic, $batch_id, min(serial), max(serial)
FROM (SELECT serial, serial - row_number() OVER (ORDER BY serial) AS run FROM posts WHERE topic = $topic AND batch_id = $batch_id)
GROUP BY run;

-- name: unsettle_bin
UPDATE topics SET bin_settled = false WHERE topic = $topic AND frozen_before IS NULL

-- name: what_is_left
SELECT
    EXISTS (FROM posts WHERE topic = $topic) OR EXISTS (FROM batches WHERE topic = $topic AND kind = 'live'),
    EXISTS (FROM state_days WHERE topic = $topic)
