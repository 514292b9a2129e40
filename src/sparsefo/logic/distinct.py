"""``distinct(a, b, c)``: pairwise ``!=``.

The word is not reserved, and the parser does not know the data. So it stays an atom until it is
resolved, and is spelled out only if no relation or definition has that name.
"""

from itertools import combinations

from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_DISTINCT
from sparsefo.logic.builder import compared
from sparsefo.logic.messages import error

DISTINCT = "distinct"


def reads_as_distinct(atom: s.Atom) -> bool:
    """Whether the atom has the built-in's name and form."""
    return (
        atom.relation == DISTINCT
        and atom.columns is None
        and len(atom.arguments) > 1
        and s.Wildcard() not in atom.arguments
    )


def spelled_out(atom: s.Atom) -> s.Formula:
    if not reads_as_distinct(atom):
        message = "`distinct` takes two or more variables or constants, as in `distinct(x, y, z)`"
        raise error(message, atom.place, "the data has no relation of that name")
    if len(atom.arguments) > MAX_DISTINCT:
        raise error(f"`distinct` may have at most {MAX_DISTINCT} arguments", atom.place)
    pairs = tuple(compared(a, "!=", b, atom.place) for a, b in combinations(atom.arguments, 2))
    return pairs[0] if len(pairs) == 1 else s.And(pairs, place=atom.place)
