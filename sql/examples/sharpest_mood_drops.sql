-- When did the mood fall furthest, and what were people talking about?
SELECT topic, started_at, round(sentiment_after - sentiment_before, 2) AS shift, terms[1:5] AS terms
FROM changes
WHERE sentiment_after < sentiment_before
ORDER BY shift
LIMIT 10
