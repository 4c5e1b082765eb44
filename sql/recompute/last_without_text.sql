SELECT max(posted_at) FROM counted_posts WHERE topic = $topic AND posted_at >= $since AND text IS NULL AND score IS NOT NULL
