INSERT INTO outbox (alert_id, topic, destination, kind, key, title, body, status, queued_at)
SELECT uuid(), $topic, $destination, $kind, $key, $title, $body, 'pending', $now
WHERE NOT EXISTS (
    FROM outbox WHERE topic = $topic AND destination = $destination AND kind = $kind AND key = $key
)
