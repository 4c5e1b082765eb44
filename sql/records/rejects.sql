SELECT topic, source, line, reason, content, rejected_at, batch_id
FROM rejects
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY rejected_at DESC, line) <= 100000
ORDER BY rejected_at, line
