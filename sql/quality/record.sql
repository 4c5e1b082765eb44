DELETE FROM quality_checks
WHERE run_id = $run_id AND topic = $topic AND suite = $suite AND batch_id IS NOT DISTINCT FROM $batch_id::VARCHAR;

INSERT INTO quality_checks BY NAME
SELECT
    *, $run_id AS run_id, $topic AS topic, $suite AS suite, $batch_id::VARCHAR AS batch_id, now() AS checked_at,
    CASE status WHEN 'passed' THEN true WHEN 'failed' THEN false END AS success
FROM (
    SELECT
        unnest($expectation::VARCHAR[]) AS expectation,
        unnest($severity::VARCHAR[]) AS severity,
        unnest($status::VARCHAR[]) AS status,
        unnest($observed::VARCHAR[]) AS observed,
        unnest($value::DOUBLE[]) AS value,
        unnest($expected::VARCHAR[]) AS expected,
        unnest($advice::VARCHAR[]) AS advice
);
