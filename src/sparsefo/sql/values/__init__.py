"""Typed values as expressions of SQL, with the same meaning on every engine."""
