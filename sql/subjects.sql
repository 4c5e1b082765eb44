-- name: close_abandoned
UPDATE subjects SET ended_at = greatest(detected_at, to_timestamp($at)) WHERE topic = $topic AND ended_at IS NULL

-- name: rewind
DELETE FROM subjects WHERE topic = $topic AND detected_at > to_timestamp($to);

UPDATE subjects SET outstanding_at = NULL, change_id = NULL
WHERE topic = $topic AND outstanding_at > to_timestamp($to);

-- name: write
-- One with no terms has turned out to be part of another.
MERGE INTO subjects
USING (
    SELECT * REPLACE (
        to_timestamp(started_at) AS started_at, to_timestamp(detected_at) AS detected_at,
        to_timestamp(ended_at) AS ended_at, to_timestamp(outstanding_at) AS outstanding_at,
        to_timestamp(revised_at) AS revised_at
    )
    FROM found_subjects
) AS found
ON subjects.topic = found.topic AND subjects.detected_at = found.detected_at AND subjects.number = found.number
WHEN MATCHED AND len(found.terms) = 0 THEN DELETE
WHEN MATCHED THEN UPDATE SET
    started_at = found.started_at, ended_at = found.ended_at, terms = found.terms, posts = found.posts,
    share = found.share, usual_share = found.usual_share, score = found.score,
    outstanding_at = found.outstanding_at, revised_at = found.revised_at, margin = found.margin
WHEN NOT MATCHED AND len(found.terms) > 0 THEN INSERT BY NAME
