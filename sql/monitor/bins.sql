SELECT
    epoch(bin_start)::BIGINT AS start, posts, scored, coalesce(score * scored, 0) AS total,
    score AS sentiment, positive, neutral, negative
FROM bins
WHERE topic = $topic AND bin_start >= $since AND bin_start < $until
ORDER BY bin_start
