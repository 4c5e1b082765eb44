-- name: count_posts
SELECT count(*) FROM (SELECT 1 FROM counted_posts WHERE topic = $topic LIMIT $most)

-- name: earliest
SELECT least(first_at, (SELECT min(first_at) FROM bins WHERE topic = $topic), now()) FROM topics WHERE topic = $topic

-- name: mark_analysed
UPDATE topics
SET stale_from = NULL, unchecked_from = least(unchecked_from, $since), revision = revision + 1
WHERE topic = $topic

-- name: mark_checked
UPDATE topics SET unchecked_from = NULL, erased_from = NULL WHERE topic = $topic

-- name: mark_stale
UPDATE topics SET stale_from = greatest(least(stale_from, $since), frozen_before) WHERE topic = $topic

-- name: note_failing
-- Only a run that has tried to analyse and check a topic can tell that it fails.
UPDATE topics SET failing = stale_from IS NOT NULL OR unchecked_from IS NOT NULL
WHERE topic = coalesce($topic::VARCHAR, topic)

-- name: read
SELECT
    topic AS name, settings, scorer_version, edition, bin_seconds, bin_settled, first_at, watermark,
    frozen_before, expired_before, stale_from, unchecked_from,
    stale_from IS NOT NULL OR first_at IS NOT NULL AS has_posts
FROM topics
WHERE topic = coalesce($topic::VARCHAR, topic)
ORDER BY topic

-- name: revise
UPDATE topics SET revision = revision + 1 WHERE topic = $topic

-- name: save
MERGE INTO topics
USING (SELECT $topic AS topic, $settings AS settings, $scorer_version AS scorer_version, $edition AS edition) AS given
ON topics.topic = given.topic
WHEN MATCHED THEN UPDATE SET settings = given.settings, scorer_version = given.scorer_version, edition = given.edition
WHEN NOT MATCHED THEN INSERT BY NAME

-- name: set_bin
UPDATE topics SET bin_seconds = $bin_seconds, bin_settled = $settled WHERE topic = $topic
