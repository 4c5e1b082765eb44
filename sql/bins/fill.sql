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
