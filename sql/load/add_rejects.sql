INSERT INTO rejects SELECT $batch_id, $topic, $source, line, reason, content, now() FROM part
