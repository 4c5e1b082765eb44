SELECT grid_second(posted_at, $width)::BIGINT AS start, score, text_key, repost
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until AND score IS NOT NULL
ORDER BY posted_at, tiebreak
