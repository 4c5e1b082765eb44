SELECT topic, bin_start, bin_seconds, posts, posts_low, posts_high, score, score_low, score_high
FROM expected
