"""Puts the drafts of one seed to the reference evaluator, to the planner, and to DuckDB."""

import datetime
import warnings
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from math import inf
from random import Random
from unittest.mock import patch

from engines import TABULAR_STRATEGIES

import sparsefo
from random_rules import tables
from random_rules.drafting import Drafter

DRAFTS = 12
_FORCED = [*["links"] * 6, "loops", "contraction", "sets", "raced", "general"]


def plain(value):
    """A value as the twins hold it."""
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second
    if isinstance(value, datetime.timedelta):
        return Fraction(value // datetime.timedelta(microseconds=1), 10**6)
    if isinstance(value, datetime.datetime):
        return value.astimezone(datetime.UTC).replace(tzinfo=None) if value.tzinfo else value
    if isinstance(value, datetime.date):
        return datetime.datetime.combine(value, datetime.time())
    return value


def outcome(draft, rows):
    rows = [tuple(map(plain, row)) for row in rows]
    if any(cell in (inf, -inf) for row in rows for cell in row):  # Its batch is then of floats.
        rows = [tuple(float(c) if isinstance(c, int | Decimal) else c for c in r) for r in rows]
    return len(rows) if "rule r:" in draft.text else rows if draft.ordered else Counter(rows)


def by_engine(data, draft, engine):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sparsefo.FormulaWarning)
        if "rule r:" not in draft.text:
            rows = list(sparsefo.query(data, draft.text, engine=engine))
            if engine != "reference":
                assert sparsefo.explain(data, draft.text, True, engine=engine).count == len(rows)
            return outcome(draft, rows)
        (verdict,) = sparsefo.check(data, draft.text, engine=engine).rules
    assert verdict.holds == (not verdict.violations)
    assert str(verdict)
    return verdict.violations


def by_strategy(data, draft, name):
    """Small tables are simply crossed, unless a strategy forces the paths of large ones."""
    with patch("sparsefo.problem.Strategy", lambda only: TABULAR_STRATEGIES[name]):
        return by_engine(data, draft, "auto")


def cases(seed, folder, drafts=DRAFTS):
    """The tables as Python values, the same loaded from files, and some drafts."""
    rng = Random(seed)
    values = tables.random_tables(rng)
    tables.write(rng, values, folder)
    made = [Drafter(Random(f"{seed} {n}"), exact=n % 3 > 0).draft() for n in range(drafts)]
    return values, sparsefo.load(folder, header=True), made


def disagreements(seed, folder, connection):
    """Yields a message for each; `connection` is DuckDB's, or None."""
    values, data, drafts = cases(seed, folder)
    if connection:
        connection.execute(tables.as_sql(values))
    for number, draft in enumerate(drafts):
        try:
            expected = by_engine(data, draft, "reference")
            forced = _FORCED[(seed + number) % len(_FORCED)]
            found = {name: by_strategy(data, draft, name) for name in ("default", forced)}
        except Exception as error:
            error.add_note(f"seed {seed}, draft {number}: {draft.text}")
            raise
        if connection and draft.sql:
            found["DuckDB"] = outcome(draft, connection.execute(draft.sql).fetchall())
        for who, result in found.items():
            if result != expected:
                heading = f"seed {seed}, draft {number}: {draft.text}"
                yield f"{heading}\n  reference: {expected}\n  {who}: {result}"
