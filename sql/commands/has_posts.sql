SELECT count(*) > 0 FROM topics WHERE posts > 0 AND topic = coalesce($topic::VARCHAR, topic)
