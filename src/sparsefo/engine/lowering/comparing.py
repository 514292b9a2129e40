"""The six comparisons, in terms."""

from collections.abc import Callable
from typing import assert_never

from sparsefo.engine.ir.terms import Term, multiply, positive, subtract, zero
from sparsefo.logic.syntax import Operator

CONTRARY: dict[Operator, Operator] = {
    "=": "!=",
    "!=": "=",
    "<": ">=",
    "<=": ">",
    ">": "<=",
    ">=": "<",
}
MIRRORED: dict[Operator, Operator] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
MIRRORED |= {"=": "=", "!=": "!="}


def compare_numbers(left: Term, operator: Operator, right: Term) -> Term:
    if operator in ("=", "!="):
        same = zero(subtract(left, right))
        return same if operator == "=" else zero(same)
    if operator in (">", "<="):
        left, right = right, left
    below = positive(subtract(right, left))
    return below if operator in ("<", ">") else zero(below)


def by_bounds(operator: Operator, below: Callable[[], Term], at_most: Callable[[], Term]) -> Term:
    """Any comparison from "<" and "<=", each built only if it is needed."""
    match operator:
        case "<" | ">=":
            holds = below()
        case "<=" | ">":
            holds = at_most()
        case "=" | "!=":
            holds = multiply([at_most(), zero(below())])
        case _:
            assert_never(operator)
    return holds if operator in ("<", "<=", "=") else zero(holds)
