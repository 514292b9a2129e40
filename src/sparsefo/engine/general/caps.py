"""How much of a count a comparison can see.

``count(z: φ) >= 3`` cannot tell 3 from 3000. A count that is known to matter only up to such a cap
has few distinct values, and that is what keeps its elimination linear.
"""

from collections.abc import Callable
from typing import assert_never

from sparsefo._native import general as native
from sparsefo.engine.execution.tables import FIRST_LARGE, Table
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import (
    Add,
    Apply,
    Equal,
    Lookup,
    Multiply,
    Number,
    Positive,
    Term,
    Zero,
)

MAX_CAP = 32
"""A cap takes as many witnesses, so above this it is cheaper to count exactly."""

UNCAPPED = native.UNCAPPED


class Caps:
    def __init__(self, table_of: Callable[[Source], Table]) -> None:
        self._table_of = table_of
        self._bounds: dict[Term, int | None] = {}

    def for_signs(self, difference: Add) -> tuple[int, int]:
        """Caps for the added and for the subtracted summands that keep the sign of the total."""
        added, subtracted = max(difference.constant, 0), max(-difference.constant, 0)
        for coefficient, term in difference.summands:
            bound = self._bound(term)
            if bound is None:
                return UNCAPPED, UNCAPPED
            added += max(coefficient, 0) * bound
            subtracted += max(-coefficient, 0) * bound
        return _above(subtracted), _above(added)

    def for_term(self, term: Term) -> int:
        """A cap that keeps the sign of a term."""
        return UNCAPPED if self._bound(term) is None else 1

    def _bound(self, term: Term) -> int | None:
        """None if the term may be negative. Else an upper bound, or at least MAX_CAP."""
        if term.boolean:
            return 1
        if term not in self._bounds:
            self._bounds[term] = self._compute_bound(term)
        return self._bounds[term]

    def _compute_bound(self, term: Term) -> int | None:
        match term:
            case Number(value):
                return value if value >= 0 else None
            case Lookup(source):
                weights = self._table_of(source).weights
                if weights is None or len(weights) == 0:
                    return 1
                most = int(weights.max())
                return most if weights.min() >= 0 and most < FIRST_LARGE else None
            case Apply(block):
                return None if self._bound(block.body) is None else MAX_CAP
            case Add(constant, summands) if constant < 0 or any(c < 0 for c, _ in summands):
                return None
            case Add() | Multiply():
                return None if any(self._bound(part) is None for part in term.operands) else MAX_CAP
            case Equal() | Zero() | Positive():
                return 1
            case _:
                assert_never(term)


def _above(bound: int) -> int:
    return bound + 1 if bound < MAX_CAP else UNCAPPED
