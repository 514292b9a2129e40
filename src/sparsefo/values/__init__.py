"""Typed values, a column at a time. This layer knows neither files nor formulas."""
