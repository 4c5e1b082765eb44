SELECT topic, bin_start, posts, scored, texts, reposts, score, positive, neutral, negative
FROM bins
