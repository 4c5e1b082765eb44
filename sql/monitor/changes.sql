SELECT
    change_id, horizon, signal, direction, confidence, detectors, status,
    volume_before, volume_after, sentiment_before, sentiment_after,
    epoch(COLUMNS('_at$|_from$|_until$'))::BIGINT
FROM changes
WHERE topic = $topic AND change_id IN (SELECT unnest($ids))
