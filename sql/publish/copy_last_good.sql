INSERT INTO published.{name} BY NAME SELECT * FROM previous.{name} WHERE list_contains($held::VARCHAR[], topic)
