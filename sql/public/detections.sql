SELECT topic, detector, signal, started_at, detected_at, direction, window_start, window_end, change_id
FROM detections
WHERE NOT withdrawn
ORDER BY ALL
