SELECT topic, name, status, recorded_at
FROM inbox_files
WHERE status NOT IN ('loaded', 'unloaded')
ORDER BY topic, name
