UPDATE outbox SET status = 'expired' WHERE status = 'pending' AND queued_at < $give_up_before;

-- A notice is kept for as long as its key may come up again. It is a line long, and rare.
DELETE FROM outbox WHERE kind = 'change' AND queued_at < $forget_before;

SELECT alert_id, topic, destination, kind, key, title, body, link
FROM outbox
WHERE status = 'pending'
ORDER BY queued_at, started_at, alert_id
