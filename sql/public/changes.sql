SELECT
    topic, change_id, horizon, started_at, detected_at, ended_at, signal, direction,
    volume_before, volume_after, sentiment_before, sentiment_after, confidence, detectors, status,
    summary, terms, headline, importance, rarity
FROM changes
LEFT JOIN explanations USING (topic, change_id)
ORDER BY topic, started_at, change_id
