-- Each bin beside a fresh count of its posts, made without the macros that binning uses.
WITH counted AS (
    SELECT
        time_bucket(to_seconds($bin_seconds), posted_at::TIMESTAMP, TIMESTAMP 'epoch') AS start,
        count(*) AS posts, min(score) AS lowest, max(score) AS highest
    FROM counted_posts
    WHERE topic = $topic AND posted_at >= $since
    GROUP BY start
), stored AS (
    SELECT * FROM bins WHERE topic = $topic AND bin_start >= $since
)
SELECT
    coalesce(stored.bin_start, counted.start::TIMESTAMPTZ) AS bin_start,
    stored.posts, score, positive, neutral, negative,
    coalesce(stored.posts, 0) - coalesce(counted.posts, 0) AS posts_amiss,
    coalesce(
        score BETWEEN lowest - 1e-6 AND highest + 1e-6 AND abs(positive + neutral + negative - 1) < 1e-5,
        score IS NULL AND lowest IS NULL
    ) AS scores_sound
FROM stored
FULL JOIN counted ON counted.start = stored.bin_start::TIMESTAMP
ORDER BY bin_start
