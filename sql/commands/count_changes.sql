SELECT count(*)
FROM changes
WHERE topic = coalesce($topic::VARCHAR, topic) AND started_at >= coalesce($since::TIMESTAMPTZ, started_at)
