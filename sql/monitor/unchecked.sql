-- The first CUSUM detection of each change.
SELECT change_id, signal, epoch(started_at)::BIGINT, epoch(detected_at)::BIGINT, direction = 'up'
FROM detections
WHERE topic = $topic AND detector = 'cusum'
    AND change_id NOT IN (SELECT change_id FROM cross_checks WHERE topic = $topic AND NOT stale)
QUALIFY row_number() OVER (PARTITION BY change_id ORDER BY detected_at, started_at, signal) = 1
