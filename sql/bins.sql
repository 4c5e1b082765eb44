-- name: clear
DELETE FROM bins WHERE topic = $topic AND bin_start >= $bins_from;
DELETE FROM keyword_bins WHERE topic = $topic AND bin_start >= $bins_from;
DELETE FROM rollups WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since;
DELETE FROM score_counts WHERE topic = $topic AND hour_start >= $since;

-- name: clear_other_width
DELETE FROM bins WHERE topic = $topic;
DELETE FROM keyword_bins WHERE topic = $topic;

-- name: fill
INSERT INTO bins
SELECT $topic, bin_start, posts, scored, texts, reposts, score, positive, neutral, negative, first_at, last_at
FROM binned_posts($topic, $bin_seconds, $bins_from, $until)
ORDER BY bin_start;

INSERT INTO rollups
SELECT $topic, 3600, bin_start, posts, scored, texts, score, positive, neutral, negative
FROM binned_posts($topic, 3600, $since, $until)
ORDER BY bin_start;

INSERT INTO score_counts
SELECT $topic, to_timestamp(hour), tenths / 10, count(*)
FROM (
    SELECT grid_second(posted_at, 3600) AS hour, round(score * 10)::BIGINT AS tenths
    FROM counted_posts
    WHERE topic = $topic AND posted_at >= $since AND posted_at < $until AND score IS NOT NULL
)
GROUP BY hour, tenths
ORDER BY hour, tenths;

-- name: fill_keywords
INSERT INTO keyword_bins
SELECT $topic, to_timestamp(grid_second(posted_at, $bin_seconds)) AS bin_start, keyword, count(*)
FROM (
    SELECT posted_at, unnest(keywords) AS keyword
    FROM counted_posts
    WHERE topic = $topic AND posted_at >= $bins_from AND posted_at < $until
)
GROUP BY bin_start, keyword
ORDER BY bin_start, keyword;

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
