"""Internal. The DuckDB schema, its migrations and queries."""
