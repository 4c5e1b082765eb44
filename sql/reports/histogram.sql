SELECT score, sum(posts)::BIGINT FROM score_counts WHERE topic = $topic GROUP BY score ORDER BY score
