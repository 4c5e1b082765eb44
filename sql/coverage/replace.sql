DELETE FROM coverage WHERE topic = $topic AND source = $source;

INSERT INTO coverage SELECT $topic, $source, unnest($since::TIMESTAMPTZ[]), unnest($until::TIMESTAMPTZ[]);

-- What a later pull filled in is no longer missed.
DELETE FROM missed
USING coverage
WHERE missed.topic = $topic AND missed.source = $source
    AND coverage.topic = $topic AND coverage.source = $source
    AND missed.since >= coverage.since AND missed.until <= coverage.until;
