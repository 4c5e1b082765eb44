SELECT (epoch(bin_start) - $start)::BIGINT // $step AS position, posts, scored, positive, negative
FROM filled_bins
WHERE topic = $topic AND bin_start >= to_timestamp($start) AND bin_start < to_timestamp($end)
