SELECT status, count(*) FROM runs WHERE started_at >= $since AND started_at < $until GROUP BY status ORDER BY status
