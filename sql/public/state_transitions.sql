SELECT topic, from_state, to_state, started_at, detected_at, reused, divergence
FROM state_graph
ORDER BY topic, started_at
