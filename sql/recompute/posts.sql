SELECT rowid AS row, text, lang
FROM posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until
    AND hidden IS DISTINCT FROM 'forgotten'
    AND (text IS NOT NULL OR score IS NULL)  -- a post whose text was discarded keeps its score
