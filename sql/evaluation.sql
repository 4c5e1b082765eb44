-- name: bins
SELECT (epoch(bin_start) - $start)::BIGINT // $step AS position, posts, scored, positive, negative
FROM filled_bins
WHERE topic = $topic AND bin_start >= to_timestamp($start) AND bin_start < to_timestamp($end)

-- name: changes
SELECT epoch(started_at), epoch(detected_at), change_id, signal, direction
FROM changes
WHERE topic = $topic AND started_at >= to_timestamp($start) AND started_at < to_timestamp($end)
ORDER BY started_at, change_id

-- name: gaps
SELECT epoch(since), epoch(until)
FROM gaps
WHERE topic = $topic AND NOT partial

-- name: topics
SELECT topic, bin_seconds, epoch(bins_from) AS since, epoch(greatest(last_post_at, watermark)) AS until
FROM topics
WHERE bins_from IS NOT NULL
ORDER BY topic
