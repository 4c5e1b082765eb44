INSERT INTO state_graph (topic, from_state, to_state, started_at, detected_at, reused, divergence)
VALUES ($topic, $source, $target, to_timestamp($onset), to_timestamp($detected), $reused, $divergence)
