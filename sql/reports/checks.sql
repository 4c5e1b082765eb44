-- Each check with its latest runs. A run's result is its worst, where it checked several batches.
WITH ranked AS (
    SELECT *, list_position(['empty', 'passed', 'error', 'failed'], status) AS gravity
    FROM quality_checks
    WHERE list_contains($topics::VARCHAR[], topic)
), by_run AS (
    SELECT
        topic, suite, expectation, max(checked_at) AS checked_at,
        unnest(arg_max({'status': status, 'severity': severity, 'observed': observed, 'expected': expected,
            'advice': advice}, (gravity, checked_at)))
    FROM ranked
    GROUP BY topic, suite, expectation, run_id
)
SELECT
    topic, suite, expectation,
    count(*) AS runs,
    count(*) FILTER (status = 'failed') AS failures,
    max(checked_at) AS checked_at,
    max(checked_at) >= max(max(checked_at)) OVER (PARTITION BY topic, suite) - INTERVAL 10 MINUTE AS current,
    unnest(arg_max({'status': status, 'severity': severity, 'observed': observed, 'expected': expected,
        'advice': advice}, checked_at)),
    list_reverse(arg_max((checked_at, status, observed), checked_at, 30)) AS history
FROM by_run
GROUP BY topic, suite, expectation
ORDER BY topic, list_position(['health', 'batch', 'outputs'], suite), expectation
