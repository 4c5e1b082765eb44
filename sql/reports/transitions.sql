SELECT from_state, to_state, count(*) AS moves, max(started_at) AS latest
FROM state_transitions
WHERE topic = $topic
GROUP BY ALL
ORDER BY latest
