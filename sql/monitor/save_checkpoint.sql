INSERT INTO checkpoints VALUES ($topic, $at, $origin, $version, $states)
