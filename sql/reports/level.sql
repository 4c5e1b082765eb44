-- The newest bins of one width that hold posts, as columns. `skip` counts bins from the one before.
WITH newest AS (
    SELECT epoch(bin_start)::BIGINT // $step AS place, posts, score
    FROM (
        SELECT bin_start, posts, score FROM filled_bins WHERE $own AND topic = $topic
        UNION ALL
        SELECT bin_start, posts, score FROM rollups WHERE NOT $own AND topic = $topic AND bin_seconds = $step
    )
    ORDER BY bin_start DESC
    LIMIT $most
), spaced AS (
    SELECT *, place - lag(place, 1, 0) OVER (ORDER BY place) AS skip FROM newest
)
SELECT
    list(skip ORDER BY place) AS skip,
    list(posts ORDER BY place) AS posts,
    list(round(score * 1000)::BIGINT ORDER BY place) AS score
FROM spaced
