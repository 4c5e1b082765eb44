SELECT topic, to_timestamp(grid_second(hour_start, 86400)) AS day, score, sum(posts)::BIGINT AS posts
FROM score_counts
GROUP BY ALL
ORDER BY ALL
