SELECT * FROM explanations WHERE topic = $topic AND list_contains($ids::VARCHAR[], change_id)
