SELECT
    alert_id, key, started_at, horizon, signal, direction, title, body, link, status,
    key IN (SELECT change_id FROM changes WHERE topic = $topic) AS change_exists
FROM outbox
WHERE topic = $topic AND destination = $destination AND kind = 'change' AND queued_at >= $since
ORDER BY queued_at, alert_id
