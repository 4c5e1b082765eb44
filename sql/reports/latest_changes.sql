SELECT * FROM changes
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY started_at DESC, change_id) <= $each
ORDER BY topic, started_at DESC, change_id
