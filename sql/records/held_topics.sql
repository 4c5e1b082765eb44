SELECT topic
FROM topics
WHERE failing AND (stale_from IS NOT NULL OR unchecked_from IS NOT NULL)
ORDER BY topic
