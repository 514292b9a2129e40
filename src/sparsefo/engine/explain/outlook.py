"""The growth of a whole plan in words, with a sentence on each part that limits it."""

from collections.abc import Callable
from typing import assert_never

from sparsefo.engine.ir.sources import Operator
from sparsefo.engine.optimizer.growth import Cause, Excess

CLOSURE_NOTE = (
    "Closure is not first-order, so it lies outside the theorem. Components, cycles and the paths"
    " to or from a set each take one pass over the relation."
)


def exponent_of(found: list[Excess]) -> float:
    return max((each.bound.exponent for each in found), default=1)


def in_words(
    found: list[Excess], quote: Callable[[tuple[Operator, ...]], str]
) -> tuple[str, tuple[str, ...]]:
    """``quote`` gives the subformula that a path ends in. Each cause gets one note."""
    notes = []
    worst = {
        e.bound.cause: e for e in sorted(found, key=lambda e: (e.bound.exponent, e.bound.steps))
    }
    for bound, path, overtaken in sorted(worst.values(), key=lambda each: -each.bound.exponent):
        assert bound.cause is not None
        note = f"{quote(path)} {_because(bound.cause)}. That can take n^{bound.exponent:g} steps"
        note += f", and about {bound.steps:.0e} on this data." if bound.steps else "."
        if overtaken:
            note += (
                " General elimination runs beside it and takes over on large enough data:"
                " it is linear, with a large constant."
            )
        notes.append(note)
    return f"up to n^{exponent_of(found):g}" if found else "near-linear", tuple(notes)


def _because(cause: Cause) -> str:
    match cause:
        case Cause.LOOPS:
            return "runs as loops over variables that no small set of atoms ties together"
        case Cause.WEIGHTS:
            return (
                "counts paths of three or more edges between two variables, so a hub's row is"
                " read again for each number of paths that lead to it"
            )
        case Cause.UNSHARED:
            return (
                "joins two variables through a comparison or through another product, where rows"
                " may share few prefixes"
            )
        case Cause.NESTING:
            return "follows paths of three or more edges, which can meet many combinations of hubs"
        case Cause.VALUES:
            return "depends on counts of two variables, which can have many pairs of values"
        case Cause.OUTSIDE:
            return (
                "compares variables by order or by large counts, which lies outside the theorem:"
                " general elimination stays exact, but may not be linear"
            )
        case Cause.SEARCHES:
            return "may need a search from each element, up to 256 of them at a time"
        case Cause.CLOSURE:
            return (
                "needs the pairs of a directed closure, and so a search from each strong component"
                " or element"
            )
        case Cause.TUPLES:
            return (
                "combines values of several variables in a way that needs a list of their tuples,"
                " which a key or an atom that they share would shorten"
            )
        case Cause.WAITING:
            return "is planned only once a costly input has been made"
        case _:
            assert_never(cause)
