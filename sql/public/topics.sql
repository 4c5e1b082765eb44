SELECT
    topic,
    settings ->> 'scorer' AS scorer,
    bin_seconds,
    first_at,
    watermark,
    (SELECT min(bin_start) FROM bins WHERE bins.topic = topics.topic) AS bins_from,
    (SELECT max(last_at) FROM bins WHERE bins.topic = topics.topic) AS last_post_at,
    (SELECT coalesce(sum(posts), 0)::BIGINT FROM rollups WHERE rollups.topic = topics.topic AND rollups.bin_seconds = 86400) AS posts,
    revision
FROM topics
ORDER BY topic
