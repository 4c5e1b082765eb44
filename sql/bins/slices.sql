WITH units AS (
    SELECT epoch_us(posted_at) // ($unit::BIGINT * 1000000) AS unit, count(*) AS posts
    FROM posts
    WHERE topic = $topic AND posted_at >= $since
    GROUP BY unit
), numbered AS (
    SELECT unit, (sum(posts) OVER (ORDER BY unit) - posts) // $most AS slice FROM units
)
SELECT to_timestamp(min(unit) * $unit), to_timestamp(max(unit) * $unit)
FROM numbered
GROUP BY slice
ORDER BY slice
