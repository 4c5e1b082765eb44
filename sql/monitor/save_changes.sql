DELETE FROM changes WHERE topic = $topic AND change_id IN (SELECT change_id FROM new_rows);

INSERT INTO changes BY NAME
SELECT
    $topic AS topic, change_id, horizon, signal, direction, confidence, detectors, status,
    volume_before, volume_after, sentiment_before, sentiment_after,
    to_timestamp(COLUMNS('_at$|_from$|_until$')::BIGINT)
FROM new_rows;
