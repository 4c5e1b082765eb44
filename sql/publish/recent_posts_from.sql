WITH newest_first AS (
    SELECT topic, bin_start, sum(posts) OVER (PARTITION BY topic ORDER BY bin_start DESC) - posts AS newer
    FROM rollups
    WHERE bin_seconds = 3600 AND NOT list_contains($held::VARCHAR[], topic)
)
SELECT topic, min(bin_start)
FROM newest_first
WHERE newer < least($each, $total // (SELECT count(*) FROM topics))
GROUP BY topic
ORDER BY topic
