SELECT topic, change_id, started_at, method, agreed, offset_seconds
FROM cross_checks
ORDER BY topic, started_at, change_id
