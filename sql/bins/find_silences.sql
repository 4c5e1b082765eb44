DELETE FROM silences WHERE topic = $topic AND until >= $since;

INSERT INTO silences
WITH recent AS (
    (
        SELECT bin_start, posts, first_at, last_at FROM bins
        WHERE topic = $topic AND bin_start < $since
        ORDER BY bin_start DESC LIMIT $bins
    )
    UNION ALL
    SELECT bin_start, posts, first_at, last_at FROM bins WHERE topic = $topic AND bin_start >= $since
), measured AS (
    SELECT
        last_at,
        lead(first_at) OVER (ORDER BY bin_start) AS next_at,
        (lead(epoch(bin_start)) OVER (ORDER BY bin_start) - epoch(bin_start)) / $bin_seconds - 1 AS empty_bins,
        count(*) OVER earlier AS filled,
        median(posts) OVER earlier AS typical,
        (epoch(bin_start) - min(epoch(bin_start)) OVER earlier) / $bin_seconds + 1 AS spanned
    FROM recent
    WINDOW earlier AS (ORDER BY bin_start ROWS BETWEEN $bins - 1 PRECEDING AND CURRENT ROW)
)
SELECT $topic, last_at + INTERVAL 1 MICROSECOND, next_at
FROM measured
WHERE next_at >= $since AND filled >= 3 AND typical * filled / spanned * empty_bins >= $posts;
