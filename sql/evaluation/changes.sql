SELECT epoch(started_at), epoch(detected_at), change_id, signal, direction
FROM changes
WHERE topic = $topic AND started_at >= to_timestamp($start) AND started_at < to_timestamp($end)
ORDER BY started_at, change_id
