"""Patterns: products whose factors read one or two variables, as small matrices of labels.

A pair of variables is *open* if it has a condition but no guard, such as ``x != y & ~E(x, y)``.
That is a constant, plus a guarded term, plus a term for x = y. Splitting every open pair so gives a
signed sum of patterns without any: homomorphism counts. Each pattern on the way is put in canonical
form and remembered, so isomorphic ones are split once, and their coefficients meet or cancel.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain, combinations, groupby, permutations, product
from typing import NamedTuple

from sparsefo.engine.ir.blocks import rename, summed
from sparsefo.engine.ir.interned import in_order
from sparsefo.engine.ir.sources import union
from sparsefo.engine.ir.terms import (
    FALSE,
    TRUE,
    Lookup,
    Number,
    Term,
    equal,
    factors_of,
    is_guard,
    lookup,
    multiply,
    substitute,
    subterms,
    zero,
)
from sparsefo.engine.optimizer.settings import MOST_HOMOMORPHISMS, MOST_PATTERN_VARIABLES
from sparsefo.engine.optimizer.splitting import propagated

_SAME = equal(0, 1)
_APART = zero(_SAME)


class Pattern(NamedTuple):
    """The first ``arity`` variables are free, and the others are summed."""

    arity: int
    labels: tuple[tuple[Term, ...], ...]
    """The condition on each pair, in the variables 0 and 1. On the diagonal, that on one, in 0."""

    def reordered(self, order: Sequence[int]) -> "Pattern":
        return Pattern(
            self.arity, tuple([tuple([self.labels[i][j] for j in order]) for i in order])
        )

    def open_pairs(self) -> list[tuple[int, int]]:
        pairs = combinations(range(len(self.labels)), 2)
        return [(i, j) for i, j in pairs if _is_open(self.labels[i][j])]

    def are_distinct(self, i: int, j: int) -> bool:
        return _diagonal(self.labels[i][j]) is FALSE


def pattern_of(arity: int, bound: int, factors: Iterable[Term]) -> Pattern | None:
    """The pattern of a sum over a product, if it is one, and a small one."""
    size = arity + bound
    if arity > 1 or size > MOST_PATTERN_VARIABLES:
        return None
    labels: list[list[Term]] = [[TRUE] * size for _ in range(size)]
    for factor in factors:
        if not 1 <= len(factor.free) <= 2:
            return None
        i, j = min(factor.free), max(factor.free)
        labels[i][j] = _both(labels[i][j], rename(factor, {j: 1, i: 0}))
    for i, j in combinations(range(size), 2):
        labels[j][i] = _flipped(labels[i][j])
    return Pattern(arity, tuple(map(tuple, labels)))


@lru_cache(maxsize=4096)
def written_out(pattern: Pattern) -> Term:
    """The pattern's count, as a product of blocks: one for each connected part."""
    labels = pattern.labels
    pairs = ((i, j) for j in range(len(labels)) for i in range(j + 1))
    body = multiply(rename(labels[i][j], {0: i, 1: j}) for i, j in pairs)
    return summed(range(pattern.arity, len(labels)), body)


def homomorphisms(pattern: Pattern) -> Mapping[Pattern, int] | None:
    """Patterns without open pairs, with their coefficients. None if that takes too many."""
    if any(FALSE in row for row in pattern.labels):
        return {}
    if any(_cases(pattern.labels[i][j]) is None for i, j in pattern.open_pairs()):
        return None
    return _expanded(_canonical(pattern))


@lru_cache(maxsize=4096)
def _expanded(pattern: Pattern) -> Mapping[Pattern, int] | None:
    if not (pairs := pattern.open_pairs()):
        return {pattern: 1}
    i, j = pairs[0]
    total: Counter[Pattern] = Counter()
    for sign, label, merges in _cases(pattern.labels[i][j]) or ():
        parts = homomorphisms((_merged if merges else _relabelled)(pattern, i, j, label))
        if parts is None:
            return None
        for part, coefficient in parts.items():
            total[part] += sign * coefficient
    left = {part: coefficient for part, coefficient in total.items() if coefficient}
    return left if len(left) <= MOST_HOMOMORPHISMS else None


def _relabelled(pattern: Pattern, i: int, j: int, label: Term) -> Pattern:
    labels = list(map(list, pattern.labels))
    labels[i][j], labels[j][i] = label, _flipped(label)
    return Pattern(pattern.arity, tuple(map(tuple, labels)))


def _merged(pattern: Pattern, i: int, j: int, condition: Term) -> Pattern:
    """With the later variable j made equal to i."""
    labels = list(map(list, pattern.labels))
    others = [k for k in range(len(labels)) if k not in (i, j)]
    for k in others:
        labels[i][k] = _both(labels[i][k], labels[j][k])
        labels[k][i] = _flipped(labels[i][k])
    labels[i][i] = _both(_both(labels[i][i], labels[j][j]), condition)
    return Pattern(pattern.arity, tuple(map(tuple, labels))).reordered(sorted([i, *others]))


def _canonical(pattern: Pattern) -> Pattern:
    """The least matrix, over the orders that sort the variables by the labels that they have."""
    ranks = {label: i for i, label in enumerate(sorted({*chain(*pattern.labels)}, key=in_order))}
    rows = [[ranks[label] for label in row] for row in pattern.labels]
    roles = [(v >= pattern.arity, row[v], sorted(row)) for v, row in enumerate(rows)]
    alike = groupby(sorted(range(len(rows)), key=roles.__getitem__), roles.__getitem__)
    orders = [[*chain(*parts)] for parts in product(*[permutations(each) for _, each in alike])]
    return pattern.reordered(min(orders, key=lambda o: [rows[i][j] for i in o for j in o]))


# Labels


class _Case(NamedTuple):
    sign: int
    label: Term
    merges: bool = False
    """Whether it is the case x = y, whose label has one variable."""


@lru_cache(maxsize=1024)
def _cases(label: Term) -> list[_Case] | None:
    """The summands of an open label, if it is constant wherever no atom joins the pair."""
    atoms = [term for term in subterms(label) if isinstance(term, Lookup) and is_guard(term)]
    apart = substitute(label, {_SAME: FALSE})
    usual = substitute(apart, dict.fromkeys(atoms, FALSE))
    if not isinstance(usual, Number) or not all(term.boolean for term in (label, *atoms)):
        return None
    sign, differs = (-1, zero(label)) if usual.value else (1, label)
    cases = [_Case(1, usual)]
    if apart is not label:
        cases.append(_Case(sign, _diagonal(differs), merges=True))
    if atoms:
        guarded = _guarded(substitute(differs, {_SAME: FALSE}), atoms)
        cases.append(_Case(sign, _both(guarded, TRUE if apart is label else _APART)))
    return cases


def _guarded(term: Term, atoms: list[Lookup]) -> Term:
    """A term that is false unless one of the atoms holds, with their union as its guard."""
    parts = [(atom.source, atom.variables) for atom in atoms]
    guard = lookup(union(parts), (0, 1)) if atoms[1:] else atoms[0]
    implied = all(substitute(term, {atom: TRUE}) is TRUE for atom in atoms)
    return guard if implied else multiply([guard, term])


@lru_cache(maxsize=4096)
def _both(first: Term, second: Term) -> Term:
    """The product, without an ``x != y`` that the rest implies."""
    label = propagated(multiply([first, second]))
    rest = multiply(factor for factor in factors_of(label) if factor is not _APART)
    return rest if _diagonal(rest) is FALSE else label


@lru_cache(maxsize=1024)
def _is_open(label: Term) -> bool:
    return len(label.free) == 2 and not any(map(is_guard, factors_of(label)))


@lru_cache(maxsize=1024)
def _flipped(label: Term) -> Term:
    return rename(label, {0: 1, 1: 0})


@lru_cache(maxsize=1024)
def _diagonal(label: Term) -> Term:
    return rename(label, {1: 0})
