-- Neither end of a long history is found by reading all its bins.
WITH days AS (
    SELECT topic, max(bin_start) AS last_day, sum(posts)::BIGINT AS posts
    FROM rollups
    WHERE bin_seconds = 86400
    GROUP BY topic
), starts AS (
    SELECT topic, min(bin_start) AS bins_from
    FROM bins
    JOIN (SELECT topic FROM topics EXCEPT SELECT topic FROM settled WHERE bins_from IS NOT NULL) USING (topic)
    GROUP BY topic
), ends AS (
    SELECT bins.topic, max(last_at) AS last_post_at
    FROM bins
    JOIN days ON days.topic = bins.topic AND bin_start >= last_day
    GROUP BY bins.topic
)
SELECT
    topic,
    settings ->> 'scorer' AS scorer,
    bin_seconds,
    first_at,
    watermark,
    coalesce(starts.bins_from, settled.bins_from) AS bins_from,
    last_post_at,
    coalesce(posts, 0) AS posts,
    revision,
    edition ->> 'model_revision' AS model_revision
FROM topics
LEFT JOIN days USING (topic)
LEFT JOIN starts USING (topic)
LEFT JOIN ends USING (topic)
LEFT JOIN settled USING (topic)
ORDER BY topic
