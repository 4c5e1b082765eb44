SELECT run_id, kind, started_at, finished_at, status
FROM runs
ORDER BY started_at
