-- Anything in the demo's home that the demo did not put there.
SELECT topic, source
FROM batches
WHERE topic <> $topic OR NOT contains(source, $prefix)
LIMIT 1;
