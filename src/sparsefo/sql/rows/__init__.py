"""Formulas on rows and values, as joins to grouped subqueries."""
