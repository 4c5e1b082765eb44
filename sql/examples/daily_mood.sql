-- How did each day compare with the seven before it?
SELECT
    topic,
    bin_start AS day,
    posts,
    round(score, 3) AS score,
    round(sum(score * scored) OVER week_before / sum(scored) OVER week_before, 3) AS score_week_before
FROM rollups
WHERE bin_seconds = 86400
WINDOW week_before AS (
    PARTITION BY topic ORDER BY bin_start RANGE BETWEEN INTERVAL 7 DAY PRECEDING AND INTERVAL 1 DAY PRECEDING
)
ORDER BY topic, day
