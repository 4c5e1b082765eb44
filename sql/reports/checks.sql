-- Each check over its suite's latest 30 runs. A run's result is its worst, where it checked several batches.
WITH recent_runs AS (
    SELECT topic, suite, run_id, row_number() OVER (PARTITION BY topic, suite ORDER BY max(checked_at) DESC) AS age
    FROM quality_checks
    WHERE list_contains($topics::VARCHAR[], topic)
    GROUP BY topic, suite, run_id
    QUALIFY age <= 30
), by_run AS (
    SELECT topic, suite, expectation, age, checked_at, status, severity, observed, expected, advice
    FROM quality_checks
    JOIN recent_runs USING (topic, suite, run_id)
    QUALIFY row_number() OVER (
        PARTITION BY topic, suite, expectation, age
        ORDER BY list_position(['failed', 'error', 'passed', 'empty'], status), checked_at DESC
    ) = 1
), histories AS (
    SELECT
        topic, suite, expectation,
        min(age) AS age,
        count(*) FILTER (status = 'failed') AS failures,
        list((checked_at, status, observed) ORDER BY age DESC) AS history
    FROM by_run
    GROUP BY ALL
)
SELECT *, age = 1 AS current
FROM by_run
JOIN histories USING (topic, suite, expectation, age)
ORDER BY topic, list_position(['health', 'batch', 'outputs'], suite), expectation
