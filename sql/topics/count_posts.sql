SELECT count(*) FROM (SELECT 1 FROM counted_posts WHERE topic = $topic LIMIT $most)
