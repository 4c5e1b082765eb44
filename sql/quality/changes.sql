SELECT
    change_id, horizon, started_at, detected_at, ended_at, signal, direction,
    volume_before, volume_after, sentiment_before, sentiment_after, confidence, status,
    epoch(started_at) >= grid_second(first_at, bin_seconds)
        AND epoch(detected_at) <= grid_second(greatest(watermark, last_post_at), bin_seconds) + bin_seconds
        AS inside_data,
    started_at <= detected_at AND started_at <= coalesce(ended_at, started_at) AS in_order
FROM changes
JOIN topics USING (topic)
CROSS JOIN (SELECT max(last_at) AS last_post_at FROM bins WHERE topic = $topic)
-- New evidence can still alter a change of the last two weeks.
WHERE topic = $topic AND greatest(started_at, detected_at, ended_at, after_until) >= $since::TIMESTAMPTZ - INTERVAL 14 DAY
ORDER BY started_at
