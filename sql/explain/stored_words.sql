SELECT rising, fading, score_words, cloud_before, cloud_after
FROM explanations
WHERE topic = $topic AND change_id = $change_id
