SELECT
    *,
    (SELECT list((topic, message) ORDER BY topic, message)[:5] FROM problems WHERE problems.run_id = runs.run_id) AS problems
FROM runs
ORDER BY started_at DESC
LIMIT 20
