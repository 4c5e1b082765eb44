SELECT count(*) FROM posts WHERE topic = $topic AND posted_at < $before
