-- Decimals, because a sum of doubles depends on the order of the rows.
SELECT
    posted_at >= $started_at AS after,
    count(*) AS posts,
    avg(positive::DECIMAL(9, 6)) AS positive,
    avg(negative::DECIMAL(9, 6)) AS negative,
    avg(score::DECIMAL(18, 6)) AS score,
    avg((score * score)::DECIMAL(18, 6)) AS squared_score,
    bit_xor(tiebreak) AS checksum
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $after_until
GROUP BY ALL
