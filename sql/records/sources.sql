SELECT topic, source, pulled_at, succeeded_at, last_post_at, error
FROM sources
ORDER BY topic, source
