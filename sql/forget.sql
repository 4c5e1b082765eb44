-- name: add_requests
INSERT INTO forgotten SELECT * FROM requests EXCEPT SELECT * FROM forgotten;

UPDATE rejects SET content = NULL, reason = without_values(reason)
WHERE md5_number_lower(content) IN (SELECT row_key FROM forgotten);

-- name: begin
CREATE OR REPLACE TEMP TABLE erasing (
    topic      VARCHAR,
    serial     BIGINT,
    posted_at  TIMESTAMPTZ,
    text_key   UBIGINT,
    has_text   BOOLEAN,
    is_copy    BOOLEAN   -- a repost of what is erased
)

-- name: bury
-- The time and the hashes stay, so that a new delivery of the post is known for one.
UPDATE posts
SET
    hidden = 'forgotten', lang = NULL, text_key = 0, author_key = NULL,
    score = NULL, positive = NULL, neutral = NULL, negative = NULL, keywords = NULL
FROM erasing
WHERE posts.topic = erasing.topic AND posts.serial = erasing.serial AND NOT is_copy;

SELECT topic, min(posted_at) FROM erasing GROUP BY topic;

-- name: find_deleted
INSERT INTO erasing
SELECT topic, serial, posted_at, text_key, text IS NOT NULL, false
FROM posts
WHERE topic = $topic AND id_key IN (SELECT id_key FROM deleted) AND post_id IS NOT NULL

-- name: find_deleted_accounts
INSERT INTO erasing
SELECT topic, serial, posted_at, text_key, text IS NOT NULL, false
FROM posts
WHERE topic = $topic AND (
    author IN (SELECT unnest($authors::VARCHAR[]))
    OR if(starts_with(post_id, 'at://'), split_part(post_id, '/', 3), NULL) IN (SELECT unnest($authors::VARCHAR[]))
)

-- name: find_forgotten
INSERT INTO erasing
SELECT posts.topic, serial, posted_at, posts.text_key, text IS NOT NULL, false
FROM posts
JOIN forgotten ON posts.id_key = forgotten.id_key AND posts.content_key = forgotten.content_key
WHERE coalesce(forgotten.topic, posts.topic) = posts.topic AND hidden IS DISTINCT FROM 'forgotten'
UNION
SELECT posts.topic, serial, posted_at, posts.text_key, text IS NOT NULL, false
FROM posts
JOIN forgotten ON posts.id_key = forgotten.id_key
WHERE coalesce(forgotten.topic, posts.topic) = posts.topic AND hidden IS DISTINCT FROM 'forgotten'
    AND posts.platform_id AND forgotten.platform_id;

-- A repost that has no text may still stand behind counted words. It is found once, along with its original.
INSERT INTO erasing
SELECT topic, serial, posted_at, text_key, text IS NOT NULL, true
FROM posts
ANTI JOIN erasing USING (topic, serial)
WHERE repost AND (text IS NOT NULL OR text_key IN (SELECT text_key FROM erasing)) AND EXISTS (
    FROM forgotten WHERE forgotten.text_key = posts.text_key AND coalesce(forgotten.topic, posts.topic) = posts.topic
);

-- name: found
SELECT topic, count(*) FILTER (NOT is_copy) AS posts, count(*) FILTER (is_copy) AS reposts FROM erasing GROUP BY topic

-- name: found_openings
SELECT DISTINCT left(text, $characters) FROM posts SEMI JOIN erasing USING (topic, serial) WHERE length(text) >= $characters

-- name: found_sources
SELECT DISTINCT source
FROM batches
JOIN deliveries USING (topic, batch_id)
JOIN erasing ON erasing.topic = deliveries.topic AND serial BETWEEN first_serial AND last_serial
WHERE kind <> 'live'

-- name: note_arrivals
INSERT INTO forgotten (topic, id_key, platform_id, text_key)
SELECT DISTINCT $topic, 0, false, text_key
FROM part
JOIN fates USING (position)
WHERE fate = 'forgotten' AND NOT repost AND score IS NOT NULL
    AND text_key NOT IN (SELECT text_key FROM forgotten WHERE coalesce(topic, $topic) = $topic AND text_key IS NOT NULL)

-- name: note_request
INSERT INTO forgotten
SELECT $topic::VARCHAR, id_key, content_key, platform_id, if(repost OR score IS NULL, NULL, text_key), NULL
FROM posts
WHERE topic = coalesce($topic::VARCHAR, topic) AND hidden IS DISTINCT FROM 'forgotten' AND (
    id_key IN (SELECT unnest($id_keys::UBIGINT[])) OR lower(ltrim(author, '@')) IN (SELECT unnest($handles::VARCHAR[]))
)
UNION
-- A post that has not arrived yet.
SELECT $topic::VARCHAR, unnest($id_keys::UBIGINT[]), NULL, true, NULL, NULL
UNION
-- An author's words of which only reposts are stored.
SELECT $topic::VARCHAR, 0, NULL, false, text_key, NULL
FROM posts
WHERE topic = coalesce($topic::VARCHAR, topic) AND repost
    AND lower(regexp_extract(text, '^RT @([^\s:]+)', 1)) IN (SELECT unnest($handles::VARCHAR[]))
EXCEPT
SELECT * FROM forgotten

-- name: rejected_rows
SELECT rowid AS row, concat(reason, ' ', content) AS text
FROM rejects
WHERE topic = coalesce($topic::VARCHAR, topic) AND content IS NOT NULL

-- name: requests
SELECT * FROM forgotten

-- name: requests_of_first_release
SELECT DISTINCT topic, id_key, content_key, platform_id, NULL::UBIGINT AS text_key, NULL::UBIGINT AS row_key
FROM posts WHERE hidden = 'forgotten'

-- name: scrub_rejects
INSERT INTO forgotten (topic, id_key, platform_id, row_key)
SELECT DISTINCT $topic::VARCHAR, 0, false, md5_number_lower(content) FROM rejects WHERE rowid IN (SELECT unnest($rows::BIGINT[]));

UPDATE rejects
SET content = NULL, reason = without_values(reason)
WHERE topic = coalesce($topic::VARCHAR, topic) AND rowid IN (SELECT unnest($rows::BIGINT[]));

-- Nothing says whose row a message quotes, so none keeps its quotation.
UPDATE batches SET note = without_values(note)
WHERE topic = coalesce($topic::VARCHAR, topic) AND note <> without_values(note);

UPDATE problems SET message = without_values(message)
WHERE topic = coalesce($topic::VARCHAR, topic) AND message <> without_values(message);

UPDATE outbox SET body = without_values(body)
WHERE topic = coalesce($topic::VARCHAR, topic) AND kind = 'blocked' AND body <> without_values(body);

-- 1.0 erased a reject's content and left the value in its reason.
UPDATE rejects SET reason = without_values(reason) WHERE content IS NULL AND reason <> without_values(reason);

-- name: staged_runs
SELECT run_id FROM runs WHERE staged

-- name: texts
SELECT DISTINCT text_key FROM forgotten WHERE coalesce(topic, $topic) = $topic AND text_key IS NOT NULL
