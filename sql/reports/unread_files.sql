SELECT * FROM unread_files
WHERE list_contains($topics::VARCHAR[], topic)
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY recorded_at DESC, name) <= 20
ORDER BY recorded_at DESC, name
