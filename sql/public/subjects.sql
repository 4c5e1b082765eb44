SELECT topic, started_at, detected_at, ended_at, terms, posts, share, usual_share, score, change_id
FROM subjects
ORDER BY topic, started_at, detected_at, terms
