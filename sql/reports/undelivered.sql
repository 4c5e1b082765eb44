SELECT topic, destination, count(*) AS alerts, arg_max(error, queued_at) AS error
FROM alerts
WHERE list_contains($topics::VARCHAR[], topic) AND sent_at IS NULL AND error IS NOT NULL
GROUP BY ALL
ORDER BY destination
