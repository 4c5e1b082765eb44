CREATE TABLE published.{name} AS
{query}
