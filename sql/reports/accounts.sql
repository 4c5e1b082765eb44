SELECT
    topic,
    sum(rows_read)::BIGINT AS rows_read,
    sum(stored)::BIGINT AS stored,
    sum(duplicate)::BIGINT AS duplicate,
    sum(filtered)::BIGINT AS filtered,
    sum(rejected)::BIGINT AS rejected,
    count(*) AS batches,
    count(*) FILTER (status <> 'loaded') AS not_loaded
FROM batches
WHERE list_contains($topics::VARCHAR[], topic) AND loaded_at >= $since AND loaded_at < $until
GROUP BY topic
