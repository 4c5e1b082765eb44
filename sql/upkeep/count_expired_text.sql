SELECT
    (SELECT count(*) FROM posts WHERE topic = $topic AND posted_at < $before AND coalesce(text, author, post_id) IS NOT NULL)
    + (SELECT count(content) FROM rejects WHERE topic = $topic AND rejected_at < $before)
