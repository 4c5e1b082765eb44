-- On which days was part of the conversation out of sight?
SELECT topic, timezone('UTC', bin_start)::DATE AS day, sum(bin_seconds) // 60 AS minutes_not_covered
FROM bins
WHERE NOT covered
GROUP BY ALL
ORDER BY topic, day
