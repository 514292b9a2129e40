"""Formulas as SQL, for data that lies in DuckDB, PostgreSQL or Spark."""
