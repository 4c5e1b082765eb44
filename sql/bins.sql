-- name: clear
DELETE FROM bins WHERE topic = $topic AND bin_start >= $since;
DELETE FROM keyword_bins WHERE topic = $topic AND bin_start >= $since;
DELETE FROM rollups WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since;
DELETE FROM score_counts WHERE topic = $topic AND hour_start >= $since;

-- name: clear_other_width
DELETE FROM bins WHERE topic = $topic;
DELETE FROM keyword_bins WHERE topic = $topic;

-- name: fill
INSERT INTO bins
SELECT $topic, bin_start, posts, scored, texts, reposts, score, positive, neutral, negative, first_at, last_at
FROM binned_posts($topic, $bin_seconds, $since, $until)
ORDER BY bin_start;

INSERT INTO rollups
SELECT $topic, 3600, bin_start, posts, scored, texts, score, positive, neutral, negative
FROM binned_posts($topic, 3600, $since, $until)
ORDER BY bin_start;

INSERT INTO keyword_bins
SELECT $topic, to_timestamp(grid_second(posted_at, $bin_seconds)) AS bin_start, keyword, count(*)
FROM (
    SELECT posted_at, unnest(keywords) AS keyword
    FROM counted_posts
    WHERE topic = $topic AND posted_at >= $since AND posted_at < $until
)
GROUP BY bin_start, keyword
ORDER BY bin_start, keyword;

INSERT INTO score_counts
SELECT $topic, to_timestamp(hour), tenths / 10, count(*)
FROM (
    SELECT grid_second(posted_at, 3600) AS hour, round(score * 10)::BIGINT AS tenths
    FROM counted_posts
    WHERE topic = $topic AND posted_at >= $since AND posted_at < $until AND score IS NOT NULL
)
GROUP BY hour, tenths
ORDER BY hour, tenths;

-- name: find_silences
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

-- name: roll_up_days
DELETE FROM rollups WHERE topic = $topic AND bin_seconds = 86400 AND bin_start >= $since;

INSERT INTO rollups
SELECT
    $topic, 86400, to_timestamp(grid_second(bin_start, 86400)) AS day, sum(posts), sum(scored), sum(texts),
    exact_weighted_mean(score, scored), exact_weighted_mean(positive, scored),
    exact_weighted_mean(neutral, scored), exact_weighted_mean(negative, scored)
FROM rollups
WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since
GROUP BY day
ORDER BY day;

-- name: silences_since
SELECT since, until FROM silences WHERE topic = $topic AND until >= $since

-- name: slices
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
