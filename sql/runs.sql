-- name: add_problem
-- A stage that is tried again meets the same problem again.
INSERT INTO problems
SELECT $run_id, $topic::VARCHAR, $stage, $message, $bad_input
WHERE NOT EXISTS (
    SELECT 1 FROM problems WHERE run_id = $run_id AND topic IS NOT DISTINCT FROM $topic::VARCHAR AND message = $message
)

-- name: close
UPDATE runs SET status = $status, finished_at = now() WHERE run_id = $run_id

-- name: note_staging
UPDATE runs SET staged = $staged WHERE run_id = $run_id

-- name: open
-- Airflow may run the same id again, after its tasks are cleared.
DELETE FROM runs WHERE run_id = $run_id;
DELETE FROM problems WHERE run_id = $run_id;
INSERT INTO runs VALUES ($run_id, $kind, now(), NULL, 'running', false);

-- name: problems
SELECT topic, stage, message, bad_input FROM problems WHERE run_id = $run_id ORDER BY rowid

-- name: status
SELECT status FROM runs WHERE run_id = $run_id

-- name: unfinished
SELECT run_id, kind FROM runs WHERE status = 'running'

-- name: with_staging
SELECT run_id FROM runs WHERE staged AND (status <> 'running' OR run_id = $run_id)
