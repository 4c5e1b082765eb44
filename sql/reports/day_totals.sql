-- The day from the topic's own bins where they are still kept, since a zone's midnight may split an hour.
WITH fine AS (
    SELECT topic FROM topics WHERE bin_seconds < 3600 AND bins_from <= greatest($since, first_at)
), points AS (
    SELECT topic, bin_start >= $since AS today, posts, scored, score
    FROM rollups
    WHERE bin_seconds = 3600 AND bin_start >= $week_before AND bin_start < $until
      AND (bin_start < $since OR topic NOT IN (FROM fine))
    UNION ALL
    SELECT topic, true, posts, scored, score
    FROM filled_bins
    WHERE bin_start >= $since AND bin_start < $until AND topic IN (FROM fine)
)
SELECT
    topic,
    coalesce(sum(posts) FILTER (today), 0)::BIGINT AS posts,
    weighted_avg(if(today, score, NULL), scored) AS score,
    coalesce(sum(posts) FILTER (NOT today), 0)::BIGINT AS week_posts,
    weighted_avg(if(today, NULL, score), scored) AS week_score
FROM points
GROUP BY topic
