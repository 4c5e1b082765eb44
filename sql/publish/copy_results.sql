CREATE TABLE published.{name} AS
SELECT * FROM (
{query}
)
WHERE NOT list_contains($held::VARCHAR[], topic)
