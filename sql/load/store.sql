INSERT INTO posts BY NAME
SELECT
    $topic AS topic, fates.posted_at, id_key, content_key, copy, fates.platform_id, text_key, id AS post_id,
    author, text, lang, repost, score, positive, neutral, negative, keywords, $batch_id AS batch_id
FROM part
JOIN fates USING (position)
WHERE fates.position BETWEEN $first AND $last AND NOT too_old
ORDER BY fates.posted_at;

INSERT INTO rejects
SELECT
    $batch_id, $topic, $source, line,
    'posted before the part of the history that can still change: its posts have expired, or its settings were others',
    concat_ws(' | ', id, fates.posted_at, author, text), now()
FROM fates
JOIN part USING (position)
WHERE fates.position BETWEEN $first AND $last AND too_old;
