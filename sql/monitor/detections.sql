-- Every detection of each change that has had one since the given time, or whose burst is still open.
SELECT
    detector, signal, size, margin, closing_margin, horizon, withdrawn, change_id,
    epoch(COLUMNS('_at$|_from$|^window_'))::BIGINT
FROM detections
WHERE topic = $topic
    AND change_id IN (
        SELECT change_id
        FROM detections
        WHERE topic = $topic AND (detected_at >= $since OR (detector = 'burst' AND closed_at IS NULL))
    )
