INSERT INTO published.posts
SELECT topic, posted_at, post_id, author, text, lang, repost, score, positive, neutral, negative
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since
