"""The DuckDB files: the warehouse with its one writer, and the published history."""
