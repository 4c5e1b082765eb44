WITH spreads AS (
    SELECT hour_start AS bin_start, sum(posts * (round(score * 10) ** 2)::BIGINT)::DOUBLE / 100 AS squares
    FROM score_counts
    WHERE topic = $topic AND hour_start >= $since AND hour_start < $until
    GROUP BY hour_start
)

SELECT
    epoch(bin_start)::BIGINT AS start, posts, texts, scored,
    coalesce(score * scored, 0) AS total, coalesce(squares, 0) AS squares
FROM rollups
LEFT JOIN spreads USING (bin_start)
WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since AND bin_start < $until
