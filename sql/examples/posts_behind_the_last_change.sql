-- What was said most often in the half hour after each topic's last change?
WITH last_change AS (
    SELECT topic, max(started_at) AS started_at FROM changes GROUP BY topic
)
SELECT topic, text, count(*) AS posts, round(avg(score), 2) AS score
FROM posts
JOIN last_change USING (topic)
WHERE posted_at >= started_at AND posted_at < started_at + INTERVAL 30 MINUTE AND text IS NOT NULL
GROUP BY ALL
ORDER BY posts DESC, text
LIMIT 20
