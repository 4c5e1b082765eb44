SELECT
    term,
    coalesce(sum(texts - error) FILTER (slice_start < $split), 0)::DOUBLE AS before,
    coalesce(sum(texts - error) FILTER (slice_start >= $split), 0)::DOUBLE AS after
FROM term_counts
WHERE topic = $topic AND slice_start >= $since AND slice_start < $until
GROUP BY term
ORDER BY before + after DESC, term
LIMIT 5000
