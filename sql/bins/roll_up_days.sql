DELETE FROM rollups WHERE topic = $topic AND bin_seconds = 86400 AND bin_start >= $since;

INSERT INTO rollups
SELECT
    $topic, 86400, to_timestamp(grid_second(bin_start, 86400)) AS day, sum(posts), sum(scored), sum(texts),
    exact_weighted_mean(score, scored), exact_weighted_mean(positive, scored),
    exact_weighted_mean(neutral, scored), exact_weighted_mean(negative, scored)
FROM rollups
WHERE topic = $topic AND bin_seconds = 3600 AND bin_start >= $since
GROUP BY day
ORDER BY day;
