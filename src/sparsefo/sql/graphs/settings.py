"""The thresholds on which a translation turns. No result depends on any of them."""

from dataclasses import dataclass, field

from sparsefo.engine.optimizer.settings import Strategy


@dataclass(frozen=True)
class Tuning:
    """What tests vary, to force on tiny data the paths that large data takes."""

    strategy: Strategy = field(default_factory=Strategy)
    hubs: tuple[int, ...] = (1024, 128, 16)
    """A hub's rows are longer than one of these. Each is a level of classes, coarse to fine."""
    longest_group: int = 16
    """Rows are joined pair by pair if at most so many on one side share a key."""
    little_work: float = 1e8
    """A listing that cannot take more steps than this is simply done."""
    first_answers: int = 12
    """Otherwise so many answers are first found by counting: enough for a preview."""


LONGEST_CHAIN = 3
"""A longer distance is searched for in rounds, since each further step doubles a product."""
MOST_CASES = 12
"""A join is split so many times at most, since each case repeats the rest of it."""
LARGEST_CLIQUE = 6
"""Each clique is given in all its orders, which are written out."""
DEEPEST_NESTING = 2
"""Classes of classes of classes are no fewer than the elements."""
MOST_OPERATORS = 600
"""A plan with more would spend longer on making tables than plain joins usually take."""
LARGEST_TERM = 20_000
"""Shared definitions can stand for an expression that is too large to write out."""
MANY_ANSWERS = 20_000
"""Where listing may take long, so many answers are sought by a join that stops early."""
FIRST_ANSWERS = 1000
"""So many answers are sought on their own, since most callers need no more."""
