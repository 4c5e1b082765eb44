-- A stage that is tried again meets the same problem again.
INSERT INTO problems
SELECT $run_id, $topic::VARCHAR, $stage, $message, $bad_input
WHERE NOT EXISTS (
    SELECT 1 FROM problems WHERE run_id = $run_id AND topic IS NOT DISTINCT FROM $topic::VARCHAR AND message = $message
)
