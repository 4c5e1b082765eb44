SELECT source, error, succeeded_at, heard_at
FROM sources
WHERE topic = $topic
    AND (
        heard_at < now() - to_seconds($max_age)
        OR (error IS NOT NULL AND coalesce(succeeded_at, heard_at) < now() - to_seconds($patience))
    )
ORDER BY source
