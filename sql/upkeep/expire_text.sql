UPDATE posts SET text = NULL, author = NULL, post_id = NULL
WHERE topic = $topic AND posted_at < $before AND coalesce(text, author, post_id) IS NOT NULL;

UPDATE rejects SET content = NULL WHERE topic = $topic AND rejected_at < $before AND content IS NOT NULL;
