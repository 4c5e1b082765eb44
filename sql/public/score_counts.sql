SELECT topic, time_bucket(INTERVAL 1 DAY, hour_start, TIMESTAMPTZ 'epoch') AS day, score, sum(posts)::BIGINT AS posts
FROM score_counts
GROUP BY ALL
ORDER BY ALL
