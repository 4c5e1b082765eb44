SELECT count(*) FILTER (slice_start < $split), count(*) FILTER (slice_start >= $split)
FROM counted_texts
WHERE topic = $topic AND slice_start >= $since AND slice_start < $until
