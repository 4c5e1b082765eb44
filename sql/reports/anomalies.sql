SELECT * FROM anomalies WHERE topic = $topic ORDER BY rank LIMIT 10
