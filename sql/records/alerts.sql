SELECT
    topic, destination, kind, CASE WHEN kind = 'change' THEN key END AS change_id,
    title, status, attempts, error, queued_at, sent_at
FROM outbox
WHERE queued_at >= (SELECT max(queued_at) FROM outbox) - INTERVAL 90 DAY
ORDER BY queued_at, topic, destination
