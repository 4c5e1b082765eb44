SELECT epoch(bin_start)::BIGINT AS start, posts
FROM keyword_bins
WHERE topic = $topic AND keyword = $keyword AND bin_start >= $since AND bin_start < $until
