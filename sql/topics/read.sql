SELECT
    topic AS name, settings, scorer_version, bin_seconds, bin_settled, first_at, watermark,
    frozen_before, expired_before, stale_from, unchecked_from,
    stale_from IS NOT NULL OR first_at IS NOT NULL AS has_posts
FROM topics
WHERE topic = coalesce($topic::VARCHAR, topic)
ORDER BY topic
