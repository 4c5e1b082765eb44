DELETE FROM gaps WHERE topic = $topic;

INSERT INTO gaps
SELECT
    $topic, unnest($since::TIMESTAMPTZ[]), unnest($until::TIMESTAMPTZ[]),
    unnest($partial::BOOLEAN[]), unnest($reason::VARCHAR[]);
