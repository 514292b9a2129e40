"""Lowering formulas on rows and values: to passes where one variable is left, and else to terms."""
