UPDATE outbox SET attempts = attempts + 1, error = $error WHERE alert_id = $alert_id
