-- At which hours (UTC) do people post, and when are they most negative?
SELECT
    topic,
    hour(timezone('UTC', bin_start)) AS hour,
    sum(posts) AS posts,
    round(sum(negative * scored) / sum(scored), 3) AS negative
FROM rollups
WHERE bin_seconds = 3600
GROUP BY ALL
ORDER BY topic, hour
