SELECT topic, detector, signal, started_at, detected_at, direction, window_start, window_end, change_id
FROM detections
ORDER BY ALL
