-- The time and the hashes stay, so that the post is not stored again when it is delivered again.
UPDATE posts
SET
    hidden = 'forgotten', post_id = NULL, author = NULL, text = NULL, lang = NULL, text_key = 0,
    score = NULL, positive = NULL, neutral = NULL, negative = NULL, keywords = NULL
WHERE rowid IN (SELECT row FROM forgetting);

UPDATE rejects
SET content = NULL
WHERE topic = coalesce($topic::VARCHAR, topic) AND regexp_matches(content, $pattern, 'i');
