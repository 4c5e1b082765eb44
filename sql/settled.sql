-- name: attach
ATTACH {path} AS settling (STORAGE_VERSION 'v1.0.0', RECOVERY_MODE no_wal_writes)

-- name: checkpoint
CHECKPOINT settling

-- name: clear
DELETE FROM settled

-- name: copy
-- The public query sees only a stretch of the table that it reads.
INSERT INTO {database}.{name}
WITH {source} AS (
    FROM main.{source}
    WHERE topic IN (SELECT unnest($topics::VARCHAR[]))
        AND {time} >= coalesce($since::TIMESTAMPTZ, '-infinity')
        AND {time} < coalesce($until::TIMESTAMPTZ, 'infinity')
)
SELECT * FROM (
{query}
)

-- name: create
CREATE TABLE settling.{name} AS
SELECT * FROM (
{query}
)
LIMIT 0

-- name: is_whole
SELECT
    (SELECT count(*) FROM published.{name})
    + (SELECT count(*) FROM {source} WHERE topic IN (SELECT unnest($held::VARCHAR[])))
    = (SELECT count(*) FROM {source})

-- name: read
SELECT topic, before, epoch_us(settled_at) FROM settled ORDER BY topic

-- name: record
INSERT INTO settled SELECT $topic, $before, min(bin_start), now() FROM bins WHERE topic = $topic AND bin_start < $before

-- name: ripe
-- The topics with many old bins, and how many of those are not settled. Daily roll-ups tell that closely enough.
WITH edges AS (
    SELECT topic, bin_seconds AS width, to_timestamp(grid_second(watermark, 86400) - $age) AS ripe, before
    FROM topics
    LEFT JOIN settled USING (topic)
), days AS (
    SELECT topic, ripe, bin_start < before AS settled, least(posts, 86400 / width) AS bins
    FROM rollups
    JOIN edges USING (topic)
    WHERE bin_seconds = 86400 AND bin_start < ripe
)
SELECT topic, ripe, coalesce(sum(bins) FILTER (settled IS NOT true), 0) AS waiting
FROM days
GROUP BY topic, ripe
HAVING sum(bins) >= $least
ORDER BY topic

-- name: unsettle
DELETE FROM settled WHERE topic = $topic AND before > $since

-- name: unsettled_topics
SELECT topic FROM topics ANTI JOIN settled USING (topic)
