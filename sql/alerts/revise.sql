UPDATE outbox
SET
    key = $key, started_at = $started_at, horizon = $horizon, signal = $signal, direction = $direction,
    title = $title, body = $body, link = $link, status = $status
WHERE alert_id = $alert_id
