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
