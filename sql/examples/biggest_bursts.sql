-- Which rises in volume were the largest, and how long did they last?
SELECT
    topic,
    started_at,
    round(volume_after / nullif(volume_before, 0), 1) AS times_the_usual,
    date_diff('minute', started_at, ended_at) AS minutes,
    terms[1:5] AS terms
FROM changes
WHERE signal = 'volume' AND direction = 'up'
ORDER BY times_the_usual DESC NULLS FIRST
LIMIT 10
