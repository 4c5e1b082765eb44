SELECT started_at, summary
FROM changes
ORDER BY started_at;
