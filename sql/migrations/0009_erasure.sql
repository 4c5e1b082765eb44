-- `serial` names a post within its topic. Adding columns by their defaults streams; an UPDATE would not.
CREATE SEQUENCE stored_order;
ALTER TABLE posts ADD COLUMN serial BIGINT DEFAULT nextval('stored_order');
ALTER TABLE posts ALTER COLUMN serial DROP DEFAULT;
DROP SEQUENCE stored_order;

-- Tells authors apart once their names have gone. With 24 bits, it fits too many names to give one away.
ALTER TABLE posts ADD COLUMN author_key INTEGER;
ALTER TABLE posts ALTER COLUMN author_key SET DATA TYPE INTEGER USING md5_number_lower(lower(author)) & 16777215;

-- The posts that each batch delivered, new or not, as runs of serials.
CREATE TABLE deliveries (
    topic         VARCHAR NOT NULL,
    batch_id      VARCHAR NOT NULL,
    first_serial  BIGINT NOT NULL,
    last_serial   BIGINT NOT NULL
);

INSERT INTO deliveries
SELECT topic, batch_id, min(serial), max(serial)
FROM (SELECT topic, batch_id, serial, serial - row_number() OVER (PARTITION BY batch_id ORDER BY serial) AS run FROM posts)
GROUP BY topic, batch_id, run;

-- file, inbox or live.
ALTER TABLE batches ADD COLUMN kind VARCHAR;
ALTER TABLE batches ALTER COLUMN kind SET DATA TYPE VARCHAR USING CASE WHEN source LIKE 'inbox/%' THEN 'inbox' ELSE 'file' END;
-- A file's size and hash, and the options that it was read with. NULL in a batch that 1.0 loaded.
ALTER TABLE batches ADD COLUMN file_bytes BIGINT;
ALTER TABLE batches ADD COLUMN file_hash VARCHAR;
ALTER TABLE batches ADD COLUMN reading JSON;
-- 1.0 did not record which posts a batch's duplicates were.
ALTER TABLE batches ADD COLUMN duplicates_known BOOLEAN DEFAULT false;

UPDATE batches SET kind = 'live'
WHERE (topic, source) IN (SELECT (topic, source) FROM coverage WHERE source <> 'files' UNION SELECT (topic, source) FROM sources WHERE source <> 'inbox');

-- The runs that any file delivered, disjoint.
CREATE VIEW file_deliveries AS
WITH runs AS (
    SELECT
        topic, first_serial, last_serial,
        first_serial > coalesce(max(last_serial) OVER earlier, -1) AS opens
    FROM deliveries
    SEMI JOIN (SELECT batch_id FROM batches WHERE kind <> 'live') USING (batch_id)
    WINDOW earlier AS (PARTITION BY topic ORDER BY first_serial, last_serial ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)
SELECT topic, min(first_serial) AS first_serial, max(last_serial) AS last_serial
FROM (SELECT *, sum(opens::INTEGER) OVER (PARTITION BY topic ORDER BY first_serial) AS island FROM runs)
GROUP BY topic, island;

-- What `forget` was asked for, as hashes. It outlives posts, batches and topics, so that nothing comes back.
CREATE TABLE forgotten (
    topic        VARCHAR,           -- NULL: every topic
    id_key       UBIGINT NOT NULL,
    content_key  UBIGINT,           -- NULL: no such post was stored yet
    platform_id  BOOLEAN NOT NULL,  -- the id alone names the post
    text_key     UBIGINT,           -- of an original, whose reposts lose their text
    row_key      UBIGINT            -- of a rejected row's content
);

INSERT INTO forgotten SELECT DISTINCT topic, id_key, content_key, platform_id, NULL, NULL FROM posts WHERE hidden = 'forgotten';

-- The same row of the same source is kept once, however often it is read.
ALTER TABLE rejects ADD COLUMN row_key UBIGINT;
ALTER TABLE rejects ALTER COLUMN row_key SET DATA TYPE UBIGINT USING md5_number_lower(concat(line, ' ', content));
ALTER TABLE rejects ADD COLUMN posted_at TIMESTAMPTZ;  -- where the row had a time

-- The seconds for which text was to be kept when the file was loaded. NULL: for ever, so it is never deleted.
ALTER TABLE inbox_files ADD COLUMN keep_seconds BIGINT;

UPDATE inbox_files SET keep_seconds = 0
WHERE topic IN (SELECT topic FROM topics WHERE (settings ->> 'keep_text') <> 'forever' OR (settings ->> 'keep_posts') <> 'forever');

-- A row here says that the digests may hold words which have since been erased. The next publishing renews them.
CREATE TABLE stale_digests (noted_at TIMESTAMPTZ NOT NULL);

ALTER TABLE topics ADD COLUMN text_expired_before TIMESTAMPTZ;
-- Words in the published results from here on may come from erased posts. NULL once newer results have passed.
ALTER TABLE topics ADD COLUMN erased_from TIMESTAMPTZ;
-- Its last analysis failed, or its results failed a blocking check. Otherwise unchecked results only wait.
ALTER TABLE topics ADD COLUMN failing BOOLEAN DEFAULT false;

UPDATE topics
SET
    failing = unchecked_from IS NOT NULL,
    text_expired_before = greatest(expired_before, (
        SELECT max(posted_at) + INTERVAL 1 MICROSECOND
        FROM posts
        WHERE posts.topic = topics.topic AND text IS NULL AND score IS NOT NULL
    ));
