-- Which terms keep coming back when the mood falls?
SELECT topic, term, count(*) AS changes, max(started_at) AS last_seen
FROM (SELECT topic, started_at, unnest(terms[1:10]) AS term FROM changes WHERE sentiment_after < sentiment_before)
GROUP BY ALL
ORDER BY changes DESC, last_seen DESC, term
LIMIT 20
