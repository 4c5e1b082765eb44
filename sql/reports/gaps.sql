SELECT topic, since, until, partial, reason
FROM gaps
WHERE list_contains($topics::VARCHAR[], topic)
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY since DESC) <= $each
ORDER BY topic, since
