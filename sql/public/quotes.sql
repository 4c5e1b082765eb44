SELECT topic, change_id, rank, posted_at, author, text, score, share, url, story
FROM quotes
ORDER BY topic, change_id, rank
