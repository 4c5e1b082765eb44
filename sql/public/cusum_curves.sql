-- The latest bins, and those around the latest changes that the CUSUM found.
WITH shown AS (
    SELECT topic, before_from, after_until
    FROM changes
    WHERE list_contains(detectors, 'cusum')
    QUALIFY row_number() OVER (PARTITION BY topic ORDER BY started_at DESC) <= 20
),

recent AS (
    SELECT topic, watermark - to_seconds(2000 * bin_seconds::BIGINT) AS since
    FROM topics
)

SELECT topic, bin_start, rise, fall, threshold
FROM cusum_curves
JOIN recent USING (topic)
WHERE bin_start >= since
    OR EXISTS (
        FROM shown
        WHERE shown.topic = cusum_curves.topic AND bin_start >= before_from AND bin_start < after_until
    )
ORDER BY topic, bin_start
