"""Limits on the size of formulas. They keep every recursion over a syntax tree safe."""

import sys

MAX_CHARACTERS = 1_000_000
MAX_DEPTH = 500
"""Levels of nesting, counted through definitions. Each bound variable is a level."""
MAX_DIGITS = 4_000
MAX_DISTINCT = 100
"""Arguments of ``distinct``, each pair of which becomes a comparison."""
MAX_EXPANSION = 100_000
"""Nodes that arise, in one text, from putting terms for the parameters of definitions."""
MAX_RADIUS = 1_000

TOO_DEEP = f"the formula is nested more than {MAX_DEPTH} levels deep"

_FRAMES_PER_LEVEL = 40
_FRAMES_OF_CALLERS = 500


def allow_recursion(depth: int) -> None:
    """Raise Python's recursion limit, if walking a formula of this depth could reach it.

    The limit is never lowered again: threads share it, and answers are found lazily.
    """
    needed = _FRAMES_OF_CALLERS + _FRAMES_PER_LEVEL * depth
    if sys.getrecursionlimit() < needed:
        sys.setrecursionlimit(needed)
