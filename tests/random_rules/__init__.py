"""Random rules and queries on small dirty tables, each with a twin in SQL where one is exact.

A seed fixes the tables and the formulas. For a long run: `python -m random_rules FIRST LAST`, from
the folder `tests`.
"""
