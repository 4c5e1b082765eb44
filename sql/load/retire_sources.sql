DELETE FROM sources WHERE topic = $topic AND source NOT IN (SELECT unnest($sources::VARCHAR[]))
