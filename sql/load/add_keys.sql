INSERT INTO incoming
SELECT position, time, has_id, platform_id, id_key, content_key, kept, score IS NOT NULL, known FROM part
