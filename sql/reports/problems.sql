SELECT topic, stage, message, started_at
FROM problems
JOIN runs USING (run_id)
WHERE list_contains($topics::VARCHAR[], topic)
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY started_at DESC, message) <= 8
ORDER BY started_at DESC, message
