-- name: add_batch
INSERT INTO batches (
    batch_id, run_id, topic, source, kind, status, rows_read, stored, duplicate, filtered, rejected,
    first_at, last_at, loaded_at, note, file_bytes, file_hash, reading, duplicates_known
)
VALUES (
    $batch_id, $run_id, $topic, $source, $kind, $status, $rows_read, $stored, $duplicate, $filtered, $rejected,
    $first_at, $last_at, now(), $note, $file_bytes, $file_hash, $reading, true
)

-- name: add_former_keys
INSERT INTO former
SELECT position, former_time, former_id_key, former_content_key FROM part WHERE former_time IS NOT NULL AND kept

-- name: add_keys
INSERT INTO incoming
SELECT
    position, time, has_id, platform_id, id_key, content_key, kept, score IS NOT NULL, known,
    rounded_seconds IS NULL
FROM part

-- name: add_rejects
INSERT INTO rejects BY NAME
SELECT
    $batch_id AS batch_id, $topic AS topic, $source AS source, now() AS rejected_at, line, row_key,
    if(is_shown, reason, without_values(reason)) AS reason, if(is_shown, content, NULL) AS content
FROM (
    SELECT
        *, md5_number_lower(concat(line, ' ', content)) AS row_key,
        $keep_text AND NOT EXISTS (FROM forgotten WHERE forgotten.row_key = md5_number_lower(content)) AS is_shown
    FROM part
)
ANTI JOIN (
    SELECT row_key FROM rejects WHERE topic = $topic AND source = $source AND batch_id <> $batch_id
) USING (row_key)

-- name: add_rounded_times
INSERT INTO rounded SELECT position, rounded_seconds FROM part WHERE has_long_id AND rounded_seconds >= $finest AND kept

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
    known        BOOLEAN,
    exact_time   BOOLEAN
);
CREATE OR REPLACE TEMP TABLE former (position BIGINT, posted_at TIMESTAMPTZ, id_key UBIGINT, content_key UBIGINT);
CREATE OR REPLACE TEMP TABLE rounded (position BIGINT, seconds BIGINT);

-- name: choose_versions
-- Of the versions of an edited post, the one that was delivered first counts.
UPDATE posts
SET hidden = if(is_first, NULL, 'superseded')
FROM (
    SELECT
        serial,
        row_number() OVER (PARTITION BY id_key, grid_second(posted_at, 1) ORDER BY loaded_at, serial) = 1 AS is_first
    FROM posts
    LEFT JOIN (SELECT batch_id, min(loaded_at) AS loaded_at FROM batches GROUP BY batch_id) USING (batch_id)
    WHERE topic = $topic AND posted_at >= $since AND platform_id AND coalesce(hidden, 'superseded') = 'superseded'
    QUALIFY count(*) OVER (PARTITION BY id_key, grid_second(posted_at, 1)) > 1 OR hidden IS NOT NULL
) AS versions
WHERE topic = $topic AND posted_at >= $since AND posts.serial = versions.serial

-- name: count_ids
-- Among the rows whose id repeats. Versions of a post share a network's id and the very second.
SELECT
    count(DISTINCT (id_key, posted_at, content_key)) AS versions,
    count(DISTINCT (
        id_key,
        if(platform_id AND exact_time, grid_second(posted_at, 1) * 1000000, epoch_us(posted_at)),
        if(platform_id AND exact_time, 0, content_key)
    )) AS posts,
    count(DISTINCT id_key) AS ids,
    count(*) AS repeated_rows
FROM incoming
SEMI JOIN (SELECT id_key FROM incoming WHERE has_id GROUP BY id_key HAVING count(*) > 1) USING (id_key)

-- name: count_moved
-- The posts of an earlier batch that this one would store again at another time. Wording that repeats proves nothing.
WITH earlier AS (
    SELECT id_key, content_key, any_value(posted_at) AS was_at
    FROM posts
    WHERE topic = $topic AND batch_id = $batch_id AND posted_at BETWEEN $first_at AND $last_at
    GROUP BY id_key, content_key
    HAVING count(*) = 1
), arriving AS (
    SELECT id_key, content_key, any_value(posted_at) AS is_at
    FROM matched
    GROUP BY id_key, content_key
    HAVING count(*) = 1
)
SELECT count(*) FROM earlier JOIN arriving USING (id_key, content_key) WHERE was_at <> is_at

-- name: cursors
SELECT source, cursor FROM sources WHERE topic = $topic AND cursor IS NOT NULL

-- name: earlier_readings
-- Loads that may be of the same file, and were not read as this one is. Newest first.
SELECT batch_id, source, reading, stored, stored + duplicate AS delivered, first_at, last_at, coalesce(file_hash = $file_hash, false) AS same_bytes
FROM batches
WHERE topic = $topic AND kind <> 'live' AND status = 'loaded' AND stored + duplicate > 0
    AND reading IS DISTINCT FROM $reading
    AND (file_hash = $file_hash OR source = $source OR (file_hash IS NULL AND rows_read = $rows_read))
QUALIFY row_number() OVER (PARTITION BY source, same_bytes ORDER BY stored DESC, loaded_at DESC) = 1
ORDER BY same_bytes DESC, loaded_at DESC

-- name: extent
SELECT min(posted_at), max(posted_at), count(*) FILTER (has_id) FROM incoming

-- name: former_extent
SELECT min(posted_at), max(posted_at) FROM former

-- name: fates
SELECT position, posted_at, serial, copy, platform_id, fate FROM fates WHERE position BETWEEN $first AND $last

-- name: join_runs
CREATE OR REPLACE TEMP TABLE joined_runs AS
WITH runs AS (
    SELECT first_serial, last_serial, first_serial > coalesce(max(last_serial) OVER earlier + 1, -1) AS opens
    FROM deliveries
    WHERE topic = $topic AND batch_id = $batch_id
    WINDOW earlier AS (ORDER BY first_serial, last_serial ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)
SELECT min(first_serial) AS first_serial, max(last_serial) AS last_serial
FROM (SELECT *, sum(opens::INTEGER) OVER (ORDER BY first_serial) AS island FROM runs)
GROUP BY island;

DELETE FROM deliveries WHERE topic = $topic AND batch_id = $batch_id;
INSERT INTO deliveries SELECT $topic, $batch_id, first_serial, last_serial FROM joined_runs;

-- name: note_deliveries
INSERT INTO deliveries
SELECT $topic, $batch_id, min(serial), max(serial) FROM fates WHERE serial IS NOT NULL HAVING count(*) > 0;

INSERT INTO deliveries
SELECT $topic, $batch_id, min(serial), max(serial)
FROM (SELECT serial, serial - dense_rank() OVER (ORDER BY serial) AS run FROM matched WHERE serial IS NOT NULL)
GROUP BY run;

-- name: note_inbox_file
DELETE FROM inbox_files WHERE topic = $topic AND name = $name;
INSERT INTO inbox_files (topic, name, signature, status, settings, recorded_at, keep_seconds)
VALUES ($topic, $name, $signature, $status, $settings, now(), $keep_seconds);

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

-- name: note_without_text
UPDATE topics SET text_expired_before = greatest(text_expired_before, $last_at + INTERVAL 1 MICROSECOND) WHERE topic = $topic

-- name: recorded_batches
SELECT batch_id FROM batches WHERE run_id = $run_id

-- name: retire_sources
DELETE FROM sources WHERE topic = $topic AND source NOT IN (SELECT unnest($sources::VARCHAR[]))

-- name: set_cursor
UPDATE sources SET cursor = $cursor WHERE topic = $topic AND source = $source

-- name: settled_inbox_files
DELETE FROM inbox_files WHERE topic = $topic AND name NOT IN (SELECT unnest($present::VARCHAR[]));

SELECT name, signature
FROM inbox_files
WHERE topic = $topic AND (status = 'loaded' OR settings = if(status = 'unloaded', $reading, $settings));

-- name: rounded_extent
-- A stored time may be the coarser one: "1 year ago" holds for a whole year.
SELECT min(posted_at) - INTERVAL 2 YEAR, max(posted_at) + INTERVAL 2 YEAR FROM incoming JOIN rounded USING (position)

-- name: sort_out
CREATE OR REPLACE TEMP TABLE matched AS
WITH numbered AS (
    SELECT
        position, posted_at, id_key, content_key, exact_time,
        has_id AND $trusted AS identified,
        has_id AND $trusted AND platform_id AS platform_id,
        (row_number() OVER (PARTITION BY posted_at, id_key, content_key ORDER BY position) - 1)::INTEGER AS copy
    FROM incoming
    WHERE kept
)
SELECT position, posted_at, id_key, content_key, copy, platform_id, exact_time, serial
FROM numbered
LEFT JOIN (
    -- Only the batch's own stretch of time is searched, so a load costs what is new.
    SELECT posted_at, id_key, content_key, copy, serial
    FROM posts
    WHERE topic = $topic AND posted_at >= $first_at::TIMESTAMPTZ AND posted_at <= $last_at::TIMESTAMPTZ
) USING (posted_at, id_key, content_key, copy)
WHERE NOT (identified AND copy > 0);

CREATE OR REPLACE TEMP TABLE fates AS
WITH first_versions AS (
    -- A network's own id still names the post after an edit, or in an export that drops the milliseconds.
    SELECT id_key, second, min(position) AS first_position
    FROM (
        SELECT id_key, grid_second(posted_at, 1) AS second, -1 AS position
        FROM posts
        WHERE topic = $topic AND platform_id
            AND posted_at >= $first_at::TIMESTAMPTZ - INTERVAL 1 SECOND
            AND posted_at <= $last_at::TIMESTAMPTZ + INTERVAL 1 SECOND
        UNION ALL
        SELECT id_key, grid_second(posted_at, 1), position FROM matched WHERE $has_edits AND platform_id
    )
    GROUP BY id_key, second
), asked AS (
    SELECT id_key, content_key, platform_id FROM forgotten WHERE coalesce(topic, $topic) = $topic
), judged AS (
    SELECT
        position, posted_at, copy, platform_id,
        coalesce(platform_id AND first_position < position, false) AS superseded,
        coalesce(posted_at < (SELECT frozen_before FROM topics WHERE topic = $topic), false) AS too_old,
        xor(matched.id_key, content_key) IN (SELECT xor(id_key, content_key) FROM asked WHERE content_key IS NOT NULL)
            OR (platform_id AND matched.id_key IN (SELECT id_key FROM asked WHERE platform_id)) AS is_forgotten
    FROM matched
    LEFT JOIN first_versions ON first_versions.id_key = matched.id_key AND second = grid_second(posted_at, 1)
    WHERE serial IS NULL
)
SELECT
    position, posted_at, copy, platform_id,
    CASE WHEN too_old THEN 'too old' WHEN is_forgotten THEN 'forgotten' WHEN superseded THEN 'superseded' ELSE 'new' END
        ::ENUM ('new', 'superseded', 'forgotten', 'too old') AS fate,
    if(NOT too_old, row_number() OVER (ORDER BY position) + (
        SELECT coalesce(max(last_serial), $lane) FROM deliveries WHERE topic = $topic AND last_serial >> 40 = $lane >> 40
    ), NULL) AS serial
FROM judged
WHERE NOT (too_old AND (superseded OR is_forgotten))
ORDER BY position;

SELECT
    new, kept - new - too_old AS duplicate, filtered, too_old, unknown, forgotten, scored, known, first_new_at, last_new_at
FROM (
    SELECT
        count(*) AS unknown,
        count(*) FILTER (fate = 'new') AS new,
        count(*) FILTER (fate = 'too old') AS too_old,
        count(*) FILTER (fate = 'forgotten') AS forgotten,
        min(posted_at) FILTER (fate = 'new') AS first_new_at,
        max(posted_at) FILTER (fate = 'new') AS last_new_at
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
-- The shift gives md5_number_lower, which goes through a string of bits and costs as much as all the rest.
INSERT INTO posts BY NAME
SELECT
    $topic AS topic, $batch_id AS batch_id, posted_at, serial, copy, platform_id,
    nullif(fate::VARCHAR, 'new') AS hidden, id_key, content_key, text_key,
    (md5_number(lower(author)) >> 64) & 16777215 AS author_key,
    if($keep_text, id, NULL) AS post_id, if($keep_text, author, NULL) AS author,
    if($keep_text, text, NULL) AS text, if($keep_text, url, NULL) AS url,
    lang, repost, rounded_seconds, score, positive, neutral, negative, keywords
FROM part

-- name: store_refused
-- Of a forgotten post, only its time and its hashes.
INSERT INTO posts BY NAME
SELECT
    $topic AS topic, $batch_id AS batch_id, fates.posted_at, serial, copy, fates.platform_id,
    'forgotten' AS hidden, id_key, content_key, 0 AS text_key, repost
FROM part
JOIN fates USING (position)
WHERE fates.position BETWEEN $first AND $last AND fate = 'forgotten';

INSERT INTO rejects BY NAME
SELECT
    $batch_id AS batch_id, $topic AS topic, $source AS source, now() AS rejected_at, line, row_key, posted_at,
    'posted before the part of the history that can still change: its posts have expired, or its settings were others'
        AS reason,
    if(
        $keep_text AND NOT coalesce(posted_at < (SELECT text_expired_before FROM topics WHERE topic = $topic), false)
            AND NOT EXISTS (FROM forgotten WHERE forgotten.row_key = md5_number_lower(whole)),
        whole, NULL
    ) AS content
FROM (
    SELECT
        line, fates.posted_at, concat_ws(' | ', id, fates.posted_at, author, text) AS whole,
        md5_number_lower(concat(line, ' ', content_key)) AS row_key
    FROM fates
    JOIN part USING (position)
    WHERE fates.position BETWEEN $first AND $last AND fate = 'too old'
)
ANTI JOIN (
    SELECT row_key FROM rejects WHERE topic = $topic AND source = $source AND batch_id <> $batch_id
) USING (row_key);

-- name: take_forgotten_keys
UPDATE incoming
SET id_key = former.id_key, content_key = former.content_key, has_id = has_id AND incoming.id_key = former.id_key
FROM former
SEMI JOIN (FROM forgotten WHERE coalesce(topic, $topic) = $topic) USING (id_key, content_key)
WHERE incoming.position = former.position

-- name: take_former_keys
-- Several posts may have looked alike to 1.0. No more of them take that identity than were stored under it.
UPDATE incoming
SET
    posted_at = known.posted_at, id_key = known.id_key, content_key = known.content_key,
    has_id = has_id AND incoming.id_key = known.id_key
FROM (
    SELECT position, former.posted_at, former.id_key, former.content_key
    FROM former
    JOIN (
        SELECT posted_at, id_key, content_key, count(*) AS copies
        FROM posts
        WHERE topic = $topic AND posted_at >= $first_at::TIMESTAMPTZ AND posted_at <= $last_at::TIMESTAMPTZ
        GROUP BY ALL
    ) USING (posted_at, id_key, content_key)
    JOIN incoming AS present USING (position)
    WHERE (present.posted_at, present.id_key, present.content_key) <> (former.posted_at, former.id_key, former.content_key)
    QUALIFY dense_rank() OVER (
        PARTITION BY former.posted_at, former.id_key, former.content_key
        ORDER BY present.posted_at, present.id_key, present.content_key
    ) <= copies
) AS known
WHERE incoming.position = known.position

-- name: take_times
-- The same id, author and text, and two times that their rounding cannot tell apart.
UPDATE incoming
SET posted_at = known.posted_at
FROM (
    SELECT position, arg_min(stored.posted_at, abs(epoch(stored.posted_at) - epoch(present.posted_at))) AS posted_at
    FROM incoming AS present
    JOIN rounded USING (position)
    JOIN (
        SELECT posted_at, id_key, content_key, rounded_seconds
        FROM posts
        WHERE topic = $topic AND posted_at >= $first_at::TIMESTAMPTZ AND posted_at <= $last_at::TIMESTAMPTZ
    ) AS stored USING (id_key, content_key)
    WHERE abs(epoch(stored.posted_at) - epoch(present.posted_at)) < 2 * greatest(seconds, stored.rounded_seconds)
    GROUP BY position
) AS known
WHERE incoming.position = known.position AND incoming.posted_at <> known.posted_at
