-- What each batch saw, so that it can be taken back. `coverage` holds the sum.
CREATE TABLE claims (
    topic     VARCHAR NOT NULL,
    batch_id  VARCHAR NOT NULL,
    source    VARCHAR NOT NULL,
    since     TIMESTAMPTZ NOT NULL,
    until     TIMESTAMPTZ NOT NULL
);

ALTER TABLE missed ADD COLUMN batch_id VARCHAR;

-- The posts that files delivered, for each 15 seconds that has any. Holes are found in these, which
-- outlive the posts and do not depend on the topic's bins.
CREATE TABLE file_counts (
    topic  VARCHAR NOT NULL,
    since  TIMESTAMPTZ NOT NULL,  -- the first post
    until  TIMESTAMPTZ NOT NULL,  -- just after the last
    posts  BIGINT NOT NULL
);

-- Earlier silences were found by 1.0. They stay, like the changes beside them, until that time is analysed again.
ALTER TABLE topics ADD COLUMN silences_settled_before TIMESTAMPTZ;

UPDATE topics SET silences_settled_before = watermark;

-- 1.0 did not note what each pull covered. Its posts show the least that it did.
INSERT INTO claims
SELECT batches.topic, batch_id, coverage.source, greatest(first_at, since), least(last_at, until)
FROM batches
JOIN coverage ON coverage.topic = batches.topic AND first_at <= until AND last_at >= since
    AND coverage.source = if(kind = 'live', batches.source, 'files')
WHERE status = 'loaded';

INSERT INTO file_counts
SELECT topic, min(posted_at) AS since, max(posted_at) + INTERVAL 1 MICROSECOND, count(*)
FROM posts
WHERE hidden IS NULL AND batch_id IN (SELECT batch_id FROM batches WHERE kind <> 'live')
GROUP BY topic, epoch_us(posted_at) // 15000000
ORDER BY topic, since;
