-- Empty bins are made when asked for, so that a long quiet span costs nothing to publish.
-- Clients from DuckDB 1.0 on must be able to run this.
CREATE VIEW published.bins AS
WITH grid AS (
    SELECT
        topic,
        bin_seconds,
        unnest(range(
            epoch_ms(bins_from) // 1000,
            greatest(epoch_ms(last_post_at), epoch_ms(watermark) - 1) // 1000 + 1,
            bin_seconds
        )) AS start_second
    FROM topics
    WHERE bins_from IS NOT NULL
), timed AS (
    SELECT
        topic, bin_seconds,
        to_timestamp(start_second) AS bin_start,
        to_timestamp(start_second + bin_seconds) AS bin_end
    FROM grid
)
SELECT
    timed.topic,
    timed.bin_start,
    timed.bin_seconds,
    coalesce(filled_bins.posts, 0) AS posts,
    filled_bins.score,
    filled_bins.positive,
    filled_bins.neutral,
    filled_bins.negative,
    NOT coalesce(unseen.until >= timed.bin_end, false) AS covered
FROM timed
ASOF LEFT JOIN (SELECT topic, since, until FROM gaps WHERE NOT partial) AS unseen
    ON unseen.topic = timed.topic AND timed.bin_start >= unseen.since
LEFT JOIN filled_bins ON filled_bins.topic = timed.topic AND filled_bins.bin_start = timed.bin_start
ORDER BY timed.topic, timed.bin_start
