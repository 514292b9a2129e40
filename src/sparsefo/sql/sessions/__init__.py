"""Talking to one engine: statements, temporary tables, cancelling, and its errors."""
