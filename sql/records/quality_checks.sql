SELECT
    run_id, topic, suite, expectation, severity, success, observed,
    status, value, expected, advice, batch_id, checked_at
FROM quality_checks
WHERE checked_at >= (SELECT max(checked_at) FROM quality_checks) - INTERVAL 90 DAY
