-- Changes when anything on a change's card does, other than its row of `changes`.
SELECT change_id, sum(digest) FROM (
    SELECT change_id, hash(explanations) AS digest FROM explanations WHERE topic = $topic
    UNION ALL SELECT change_id, hash(quotes) FROM quotes WHERE topic = $topic
    UNION ALL SELECT change_id, hash(detections) FROM detections WHERE topic = $topic
)
GROUP BY change_id
