SELECT topic, since, until, partial, reason
FROM gaps
ORDER BY topic, since
