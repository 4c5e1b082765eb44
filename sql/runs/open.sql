-- Airflow may run the same id again, after its tasks are cleared.
DELETE FROM runs WHERE run_id = $run_id;
DELETE FROM problems WHERE run_id = $run_id;
INSERT INTO runs VALUES ($run_id, $kind, now(), NULL, 'running', false);
