DELETE FROM checkpoints WHERE topic = $topic
