INSERT INTO outbox (
    alert_id, topic, destination, kind, key, started_at, horizon, signal, direction, title, body,
    link, status, queued_at
)
VALUES (
    uuid(), $topic, $destination, 'change', $key, $started_at, $horizon, $signal, $direction, $title, $body,
    $link, 'pending', $now
)
