SELECT
    topic, expectation, status,
    count(*) AS times,
    unnest(arg_max({'severity': severity, 'observed': observed, 'advice': advice}, checked_at))
FROM quality_checks
WHERE checked_at >= $since AND checked_at < $until
GROUP BY topic, expectation, status
ORDER BY expectation, status
