DELETE FROM cross_checks
WHERE topic = $topic
    AND change_id NOT IN (SELECT change_id FROM detections WHERE topic = $topic AND detector = 'cusum');

DELETE FROM changes
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM detections WHERE topic = $topic AND NOT withdrawn)
RETURNING epoch(started_at)::BIGINT;
