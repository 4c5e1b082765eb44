-- Space-Saving, a batch at a time. A term that is new to a full slice may have been evicted from it,
-- so it starts from the slice's smallest count, which is also its error.
CREATE OR REPLACE TEMP TABLE merged_counts AS
WITH stored AS (
    SELECT slice_start, term, texts, error
    FROM term_counts
    WHERE topic = $topic AND slice_start BETWEEN $first AND $last
      AND slice_start IN (SELECT slice_start FROM arrived_counts)
), floors AS (
    SELECT slice_start, min(texts) AS floor FROM stored GROUP BY slice_start HAVING count(*) >= $capacity
), summed AS (
    SELECT
        slice_start,
        term,
        coalesce(stored.texts, floor, 0) + coalesce(arrived_counts.texts, 0) AS texts,
        coalesce(stored.error, floor, 0) AS error
    FROM stored
    FULL JOIN arrived_counts USING (slice_start, term)
    LEFT JOIN floors USING (slice_start)
)
SELECT * FROM summed
QUALIFY row_number() OVER (PARTITION BY slice_start ORDER BY texts DESC, term) <= $capacity;

DELETE FROM term_counts
WHERE topic = $topic AND slice_start BETWEEN $first AND $last
  AND slice_start IN (SELECT slice_start FROM merged_counts);

INSERT INTO term_counts
SELECT $topic, slice_start, term, texts, error FROM merged_counts ORDER BY slice_start, term;

DROP TABLE merged_counts;

INSERT INTO counted_texts SELECT $topic, slice_start, text_key FROM unseen_texts ORDER BY slice_start;
