SELECT topic, name, status, recorded_at
FROM inbox_files
WHERE status <> 'loaded'
ORDER BY topic, name
