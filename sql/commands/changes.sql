SELECT *
FROM (
    SELECT * FROM changes
    WHERE topic = coalesce($topic::VARCHAR, topic) AND started_at >= coalesce($since::TIMESTAMPTZ, started_at)
    ORDER BY started_at DESC, topic, change_id
    LIMIT $limit::BIGINT
)
ORDER BY started_at, topic, change_id
