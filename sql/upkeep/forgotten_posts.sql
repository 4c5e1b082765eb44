SELECT posted_at, text_key FROM forgetting WHERE topic = $topic
