-- name: bin_seconds
SELECT coalesce(max(bin_seconds), 0) FROM topics WHERE topic = $topic

-- name: changes
-- The changes that may be due, and those that an alert in the outbox may be about.
SELECT
    change_id, horizon, started_at, detected_at, signal, direction, confidence, status, after_until,
    headline, summary, importance, rarity,
    volume_before, volume_after, sentiment_before, sentiment_after
FROM changes
LEFT JOIN explanations USING (topic, change_id)
WHERE topic = $topic AND detected_at >= $since
ORDER BY started_at, change_id

-- name: known
SELECT
    alert_id, key, started_at, horizon, signal, direction, title, body, link, status,
    key IN (SELECT change_id FROM changes WHERE topic = $topic) AS change_exists
FROM outbox
WHERE topic = $topic AND destination = $destination AND kind = 'change' AND queued_at >= $since
ORDER BY queued_at, alert_id

-- name: mark_failed
UPDATE outbox SET attempts = attempts + 1, error = $error WHERE alert_id = $alert_id

-- name: mark_sent
UPDATE outbox
SET status = 'sent', sent_at = $sent_at, attempts = attempts + 1, error = NULL
WHERE alert_id = $alert_id AND status <> 'sent'

-- name: pending
UPDATE outbox SET status = 'expired' WHERE status = 'pending' AND queued_at < $give_up_before;

-- A notice is kept for as long as its key may come up again. It is a line long, and rare.
DELETE FROM outbox WHERE kind = 'change' AND queued_at < $forget_before;

SELECT alert_id, topic, destination, kind, key, title, body, link
FROM outbox
WHERE status = 'pending'
ORDER BY queued_at, started_at, alert_id

-- name: queue_change
INSERT INTO outbox (
    alert_id, topic, destination, kind, key, started_at, horizon, signal, direction, title, body,
    link, status, queued_at
)
VALUES (
    uuid(), $topic, $destination, 'change', $key, $started_at, $horizon, $signal, $direction, $title, $body,
    $link, 'pending', $now
)

-- name: queue_notice
INSERT INTO outbox (alert_id, topic, destination, kind, key, title, body, link, status, queued_at)
SELECT uuid(), $topic, $destination, $kind, $key, $title, $body, $link, 'pending', $now
WHERE NOT EXISTS (
    FROM outbox WHERE topic = $topic AND destination = $destination AND kind = $kind AND key = $key
)

-- name: revise
UPDATE outbox
SET
    key = $key, started_at = $started_at, horizon = $horizon, signal = $signal, direction = $direction,
    title = $title, body = $body, link = $link, status = $status
WHERE alert_id = $alert_id
