-- The changes that may be due, and those that an alert in the outbox may be about.
SELECT
    change_id, horizon, started_at, detected_at, signal, direction, confidence, status, summary,
    volume_before, volume_after, sentiment_before, sentiment_after
FROM changes
LEFT JOIN explanations USING (topic, change_id)
WHERE topic = $topic AND detected_at >= $since
ORDER BY started_at, change_id
