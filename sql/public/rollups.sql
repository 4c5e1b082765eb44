SELECT topic, bin_start, bin_seconds, posts, scored, score, positive, neutral, negative
FROM rollups
