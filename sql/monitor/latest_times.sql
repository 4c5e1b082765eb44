SELECT epoch_us(posted_at) AS time
FROM counted_posts
WHERE topic = $topic
ORDER BY posted_at DESC
LIMIT $posts
