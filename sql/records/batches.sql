SELECT
    topic, source, rows_read, stored, duplicate, filtered, rejected,
    status, note, first_at, last_at, loaded_at, batch_id, run_id
FROM batches
ORDER BY loaded_at
