-- As columns, in thousandths. `skip` counts seconds from the row before.
WITH spaced AS (
    SELECT *, epoch(bin_start)::BIGINT - lag(epoch(bin_start)::BIGINT, 1, 0) OVER (ORDER BY bin_start) AS skip
    FROM cusum_curves
    WHERE topic = $topic AND isfinite(rise + fall + threshold) AND threshold > 0
)
SELECT
    list(skip ORDER BY bin_start) AS skip,
    list(round(abs(rise) * 1000)::BIGINT ORDER BY bin_start) AS rise,
    list(round(abs(fall) * 1000)::BIGINT ORDER BY bin_start) AS fall,
    list(round(threshold * 1000)::BIGINT ORDER BY bin_start) AS threshold
FROM spaced
HAVING count(*) > 0
