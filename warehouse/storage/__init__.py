"""The DuckDB file: opening it, migrating it, and reading and writing its tables."""
