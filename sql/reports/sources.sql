SELECT * FROM sources WHERE list_contains($topics::VARCHAR[], topic) ORDER BY source
