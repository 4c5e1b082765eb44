-- name: last_post
SELECT max(posted_at) FROM posts WHERE topic = $topic AND posted_at >= $since

-- name: last_without_text
-- A single post whose text was erased keeps its score, and stands in nobody's way.
SELECT max(posted_at)
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND text IS NULL AND score IS NOT NULL
    AND posted_at < (SELECT text_expired_before FROM topics WHERE topic = $topic)

-- name: posts
-- From $still_valid_from on, a post comes with its measures, and need not be scored again.
SELECT
    rowid AS row, text, lang,
    if(posted_at >= $still_valid_from::TIMESTAMPTZ, COLUMNS('^(score|positive|neutral|negative)$'), NULL) AS '\1'
FROM posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until
    AND hidden IS DISTINCT FROM 'forgotten'
    AND (text IS NOT NULL OR score IS NULL OR $even_without_text)  -- else it keeps its score

-- name: restart
UPDATE topics
SET frozen_before = $since::TIMESTAMPTZ, bin_settled = bin_settled AND NOT $rebin
WHERE topic = $topic

-- name: update_posts
UPDATE posts
SET
    score = rescored.score,
    positive = rescored.positive,
    neutral = rescored.neutral,
    negative = rescored.negative,
    keywords = rescored.keywords,
    -- With no text to judge it by, a post that was filtered out stays so.
    hidden = CASE
        WHEN NOT kept OR (posts.text IS NULL AND hidden = 'filtered') THEN 'filtered'
        WHEN hidden = 'superseded' THEN hidden
    END
FROM rescored
WHERE posts.rowid = rescored.row AND topic = $topic AND posted_at >= $since AND posted_at < $until
