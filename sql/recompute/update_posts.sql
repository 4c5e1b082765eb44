UPDATE posts
SET
    score = rescored.score,
    positive = rescored.positive,
    neutral = rescored.neutral,
    negative = rescored.negative,
    keywords = rescored.keywords,
    -- With no text to judge it by, a post that was filtered out stays so.
    hidden = CASE WHEN NOT kept OR (posts.text IS NULL AND hidden = 'filtered') THEN 'filtered' END
FROM rescored
WHERE posts.rowid = rescored.row AND topic = $topic AND posted_at >= $since AND posted_at < $until
