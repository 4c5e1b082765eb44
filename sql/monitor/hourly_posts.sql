SELECT epoch(bin_start)::BIGINT, posts
FROM rollups
WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since AND bin_start < $until
ORDER BY bin_start
