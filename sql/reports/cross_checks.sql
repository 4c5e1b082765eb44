SELECT change_id, started_at, method, agreed, offset_seconds
FROM cross_checks
WHERE topic = $topic
ORDER BY started_at DESC, method
