SELECT epoch(day)::BIGINT, snippet
FROM state_days
WHERE topic = $topic
ORDER BY day
