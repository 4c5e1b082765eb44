SELECT topic, bin_start, keyword, posts
FROM keyword_bins
