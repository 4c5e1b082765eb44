DELETE FROM posts WHERE topic = $topic AND posted_at < $before;

UPDATE topics
SET expired_before = greatest(expired_before, $before), frozen_before = greatest(frozen_before, $frozen_before)
WHERE topic = $topic;
