"""Formulas on elements: the terms and rules of the native engine, as steps of SQL."""
