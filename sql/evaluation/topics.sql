SELECT topic, bin_seconds, epoch(bins_from) AS since, epoch(greatest(last_post_at, watermark)) AS until
FROM topics
WHERE bins_from IS NOT NULL
ORDER BY topic
