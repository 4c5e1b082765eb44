-- What happened in each topic's last seven days?
SELECT topic, started_at, signal, direction, status, summary
FROM changes
JOIN topics USING (topic)
WHERE started_at >= watermark - INTERVAL 7 DAY
ORDER BY started_at DESC
