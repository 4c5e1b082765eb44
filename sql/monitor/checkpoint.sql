SELECT epoch(saved_for)::BIGINT, epoch(origin)::BIGINT, version, states
FROM checkpoints
WHERE topic = $topic AND saved_for = (SELECT max(saved_for) FROM checkpoints WHERE topic = $topic AND saved_for <= $by)
