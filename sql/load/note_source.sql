INSERT INTO sources (topic, source, pulled_at, heard_at)
SELECT $topic, $source, now(), now()
WHERE NOT EXISTS (SELECT 1 FROM sources WHERE topic = $topic AND source = $source);

UPDATE sources
SET
    pulled_at = now(),
    error = $error::VARCHAR,
    succeeded_at = CASE WHEN $error::VARCHAR IS NULL THEN now() ELSE succeeded_at END,
    heard_at = CASE WHEN $last_post_at::TIMESTAMPTZ IS NULL THEN heard_at ELSE now() END,
    last_post_at = greatest(last_post_at, $last_post_at::TIMESTAMPTZ)
WHERE topic = $topic AND source = $source;
