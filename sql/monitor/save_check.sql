DELETE FROM cross_checks WHERE topic = $topic AND change_id = $change_id;
INSERT INTO cross_checks VALUES ($topic, $change_id, $started_at, $method, $agreed, $offset, $read_until, false);
