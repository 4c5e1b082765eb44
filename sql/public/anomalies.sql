-- Days that were odd for the state they were in. Rank 1 is the topic's oddest.
SELECT
    topic,
    day AS started_at,
    day + INTERVAL 24 HOUR AS ended_at,
    state,
    score,
    threshold,
    row_number() OVER (PARTITION BY topic ORDER BY score DESC, day) AS rank,
    signal,
    direction,
    if(settled, 'final', 'provisional') AS status
FROM state_days
WHERE score > threshold AND NOT drifting
ORDER BY topic, rank
