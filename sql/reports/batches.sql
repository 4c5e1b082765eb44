SELECT * FROM batches
WHERE list_contains($topics::VARCHAR[], topic)
QUALIFY row_number() OVER (PARTITION BY topic, status = 'loaded' ORDER BY loaded_at DESC, batch_id) <= 12
ORDER BY loaded_at DESC, batch_id
