UPDATE topics
SET stale_from = NULL, unchecked_from = least(unchecked_from, $since), revision = revision + 1
WHERE topic = $topic
