-- Which quality checks fail, and what did they last find?
SELECT topic, expectation, severity, count(*) AS failures, arg_max(observed, checked_at) AS last_observed
FROM quality_checks
WHERE NOT success
GROUP BY ALL
ORDER BY failures DESC, topic, expectation
