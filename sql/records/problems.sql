SELECT run_id, topic, stage, message
FROM problems
