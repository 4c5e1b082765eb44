SELECT
    topic, change_id, note, explanations.before_from, after_until, posts_before, posts_after,
    rising, fading, score_words, cloud_before, cloud_after, stories, origins
FROM explanations
JOIN changes USING (topic, change_id)
ORDER BY topic, started_at, change_id
