-- name: changes
SELECT started_at, concat_ws('. ', headline, summary)
FROM changes
ORDER BY started_at;

-- name: other_batches
-- Anything in the demo's home that the demo did not put there.
SELECT topic, source
FROM batches
WHERE topic <> $topic OR NOT contains(source, $prefix)
LIMIT 1;
