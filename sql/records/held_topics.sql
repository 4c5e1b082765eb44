SELECT topic
FROM topics
WHERE stale_from IS NOT NULL OR unchecked_from IS NOT NULL
ORDER BY topic
