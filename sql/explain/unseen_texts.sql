SELECT slice_start, text_key
FROM arrived_texts
ANTI JOIN (
    SELECT slice_start, text_key FROM counted_texts WHERE topic = $topic AND slice_start BETWEEN $first AND $last
) USING (slice_start, text_key)
