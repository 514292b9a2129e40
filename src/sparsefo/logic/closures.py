"""The checks on ``R+(x, y)`` and ``R*(x, y)``, whose step must have two columns."""

from collections.abc import Iterator

from sparsefo.errors import FormulaError
from sparsefo.logic import syntax as s
from sparsefo.logic.messages import counted, error, quoted
from sparsefo.logic.traversal import Part, walk

HOW_TO_DEFINE_A_STEP = (
    "define one step, as in `let Step(a, b) := T(a, b, _);`, and write `Step+(x, y)`"
)


def atoms_under_closures(formula: Part) -> Iterator[s.Atom]:
    for node in walk(formula):
        if isinstance(node, s.Closure) and isinstance(node.step, s.Atom):
            yield node.step


def not_binary(step: s.Atom, arity: int) -> FormulaError:
    has = counted(arity, "argument")
    message = f"a closure needs a step of 2 arguments, but {quoted(step.relation)} takes {has}"
    return error(message, step.place, HOW_TO_DEFINE_A_STEP)
