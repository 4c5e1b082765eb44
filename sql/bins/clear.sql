DELETE FROM bins WHERE topic = $topic AND bin_start >= $since;
DELETE FROM keyword_bins WHERE topic = $topic AND bin_start >= $since;
DELETE FROM rollups WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since;
DELETE FROM score_counts WHERE topic = $topic AND hour_start >= $since;
