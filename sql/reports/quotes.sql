SELECT * FROM quotes WHERE topic = $topic AND list_contains($ids::VARCHAR[], change_id) ORDER BY rank
