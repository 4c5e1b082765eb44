DELETE FROM detections
WHERE topic = $topic AND (
    detected_at > $after
    OR (detector, signal, epoch(started_at)) IN (
        SELECT (detector, signal, started_at::DOUBLE) FROM new_rows WHERE detector = 'burst'
    )
);

INSERT INTO detections BY NAME
SELECT
    $topic AS topic, detector, signal, direction, size, margin, closing_margin, horizon, withdrawn, change_id,
    to_timestamp(COLUMNS('_at$|_from$|^window_')::BIGINT)
FROM new_rows;
