SELECT * FROM changes WHERE topic = $topic ORDER BY started_at, change_id
