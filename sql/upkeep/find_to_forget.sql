CREATE OR REPLACE TEMP TABLE forgetting AS
SELECT rowid AS row, topic, posted_at, text_key
FROM posts
WHERE topic = coalesce($topic::VARCHAR, topic)
    AND hidden IS DISTINCT FROM 'forgotten'
    AND (
        id_key IN (SELECT unnest($id_keys::UBIGINT[]))
        OR lower(ltrim(author, '@')) IN (SELECT unnest($authors::VARCHAR[]))
    );

SELECT topic, count(*), min(posted_at) FROM forgetting GROUP BY topic ORDER BY topic;
