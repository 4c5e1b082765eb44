-- Changes whose explanation is missing, or may rest on something that changed from $since on.
SELECT
    change_id, signal, direction, before_from, started_at, after_until,
    volume_before, volume_after, sentiment_before, sentiment_after, basis,
    -- A change close behind another has a short "before": enough for a rate, too little for words.
    least(before_from, to_timestamp(2 * epoch(started_at) - epoch(after_until))) AS words_from,
    coalesce(words_from < (SELECT expired_before FROM topics WHERE topic = $topic), false) AS posts_expired
FROM changes
LEFT JOIN (SELECT topic, change_id, basis FROM explanations) USING (topic, change_id)
WHERE topic = $topic
  AND (basis IS NULL OR $since::TIMESTAMPTZ IS NULL OR greatest(after_until, detected_at, ended_at) >= $since)
ORDER BY started_at, change_id
