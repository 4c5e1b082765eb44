-- A stronger word that joins a subject may move its start to after it was first stored.
SELECT
    topic, started_at, greatest(detected_at, started_at) AS detected_at, ended_at,
    terms, posts, share, usual_share, score, change_id
FROM subjects
ORDER BY topic, started_at, detected_at, terms
