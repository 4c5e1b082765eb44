INSERT INTO batches VALUES (
    $batch_id, $run_id, $topic, $source, $status, $rows_read, $stored, $duplicate, $filtered, $rejected,
    $first_at, $last_at, now(), $note
)
