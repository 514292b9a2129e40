"""Where only walks relate two variables, each ring around x is settled by a search.

    ∃y P(y) · R*(x, y)  =  P(x) | [x reaches another element of P]
    Σy [dist(x, y) = 5]  =  [elements within 5 steps of x] − [those within 4]
    ∃y [dist(x, y) > 9]  =  [x misses an element]

Within one ring, the block must be a condition on x times a condition on y.
"""

from typing import NamedTuple

from sparsefo.engine.ir import paths
from sparsefo.engine.ir.blocks import rename, summed
from sparsefo.engine.ir.terms import (
    FALSE,
    TRUE,
    Apply,
    Block,
    Term,
    add,
    any_of,
    equal,
    factors_of,
    lookup,
    multiply,
    positive,
    substitute,
    subtract,
)
from sparsefo.engine.ir.walks import Walk, walks_in
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.narrowing import as_source
from sparsefo.engine.optimizer.searches import EVERYTHING, raced, search_is_best
from sparsefo.engine.optimizer.settings import SHORTEST_SEARCH


class _Ring(NamedTuple):
    """The y, other than x, for which the outer walk holds and the inner one does not."""

    inner: Term | None
    outer: Term | None
    value: Term


def search_paths(block: Block, context: Context) -> Term | None:
    if block.arity + block.bound != 2 or not block.bound:
        return None
    walks = walks_in(block.body)
    longest = max(walks.values(), key=lambda walk: walk.radius, default=None)
    if longest is None or longest.radius < SHORTEST_SEARCH:
        return None
    if len({(walk.step, walk.runs_back_to(0)) for walk in walks.values()}) > 1:
        return None
    if (rings := _rings(block.body, walks)) is None:
        return None
    # A count costs by its targets, and a closure that must reach all elements costs little.
    fewest = block.exists and longest.radius == paths.ANY_LENGTH
    conditions = [sum(f.free == {v} for f in factors_of(block.body)) for v in (0, 1)]
    y = int(
        block.arity
        or (conditions[1] <= conditions[0] if fewest else conditions[1] >= conditions[0])
    )
    if not all(_on(ring.value, y).boolean for ring in rings):
        return None
    counts = not block.exists or any(ring.inner and ring.outer for ring in rings)
    if counts and longest.radius == SHORTEST_SEARCH and not search_is_best(context, longest):
        return None

    searches = _Searches(context, walks, 1 - y, y)
    itself = rename(substitute(block.body, dict.fromkeys(walks, TRUE)), {y: 1 - y})
    parts = [itself, *(searches.over(ring, block.exists) for ring in rings)]
    total = any_of(parts) if block.exists else add((1, part) for part in parts)
    return summed(set(block.bound_variables) - {y}, total, block.exists)


def _rings(body: Term, walks: dict[Term, Walk]) -> list[_Ring] | None:
    """Those on which the body is not zero, unless it still relates the variables on one."""
    by_radius = {walk.radius: term for term, walk in walks.items()}
    radii = sorted(by_radius)
    rings = []
    for inner, outer in zip([0, *radii], [*radii, 0], strict=True):
        known = {term: TRUE if w.radius > inner else FALSE for term, w in walks.items()}
        value = substitute(body, {equal(0, 1): FALSE, **known})
        if any(len(factor.free) > 1 for factor in factors_of(value)):
            return None
        if value is not FALSE:
            rings.append(_Ring(by_radius.get(inner), by_radius.get(outer), value))
    return rings


def _on(value: Term, variable: int) -> Term:
    return multiply(factor for factor in factors_of(value) if variable in factor.free)


class _Searches(NamedTuple):
    context: Context
    walks: dict[Term, Walk]
    x: int
    y: int

    def over(self, ring: _Ring, exists: bool) -> Term:
        inner, outer, value = ring
        targets = _on(value, self.y)
        if exists and outer and not inner:
            found = self._search(paths.ReachesAnother, outer, targets)
        elif exists and inner and not outer:
            found = self._search(paths.MissesOne, inner, targets)
        else:
            most = self._count(outer, targets) if outer else summed([self.y], targets)
            least = self._count(inner, targets) if inner else rename(targets, {self.y: self.x})
            found = positive(subtract(most, least)) if exists else subtract(most, least)
        return multiply([found, *(f for f in factors_of(value) if self.y not in f.free)])

    def _count(self, term: Term, targets: Term) -> Term:
        walk = self.walks[term]
        if walk.radius < SHORTEST_SEARCH or (
            walk.radius == SHORTEST_SEARCH and not search_is_best(self.context, walk)
        ):
            return summed([self.y], multiply([term, targets]))
        return self._search(paths.TargetsReached, term, targets)

    def _search(self, kind: type[paths.Reaching], term: Term, targets: Term) -> Term:
        walk = self.walks[term]
        chosen = EVERYTHING if targets is TRUE else as_source(targets, (self.y,))
        search = kind(walk.within, walk.runs_back_to(self.x), chosen)
        linear = kind is paths.ReachesAnother
        if isinstance(term, Apply) and not linear and not search_is_best(self.context, walk):
            return lookup(raced(self.context, search, term, self.x, self.y), [self.x])
        return lookup(search, [self.x])
