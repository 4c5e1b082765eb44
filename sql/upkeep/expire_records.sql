DELETE FROM quality_checks WHERE checked_at < $now::TIMESTAMPTZ - INTERVAL 400 DAY;
DELETE FROM problems WHERE run_id IN (SELECT run_id FROM runs WHERE started_at < $now::TIMESTAMPTZ - INTERVAL 400 DAY);
DELETE FROM runs WHERE started_at < $now::TIMESTAMPTZ - INTERVAL 400 DAY;
