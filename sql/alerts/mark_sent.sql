UPDATE outbox
SET status = 'sent', sent_at = $sent_at, attempts = attempts + 1, error = NULL
WHERE alert_id = $alert_id AND status <> 'sent'
