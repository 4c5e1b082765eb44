SELECT * FROM states WHERE topic = $topic ORDER BY started_at
