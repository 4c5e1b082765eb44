-- What each detector said about each of these changes, in whichever window said it first.
SELECT change_id, detector, signal, direction, arg_min(started_at, (detected_at, started_at)) AS started_at,
    min(detected_at) AS detected_at
FROM detections
WHERE topic = $topic AND list_contains($ids::VARCHAR[], change_id)
GROUP BY ALL
ORDER BY detected_at, detector, signal, direction
