"""The table of a block on every graph of a batch, by trying all values of its variables.

Each term is an array with one axis for each variable, of length 1 where it does not read it, so
connectives are NumPy's operators and quantifiers are reductions. A block is computed once, however
often it is applied. Nothing here uses sparsity.

Cost: O(n^k / 64) for a graph of n vertices, if k variables are needed at a time.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import and_, or_
from typing import assert_never

import numpy as np

from sparsefo import limits
from sparsefo.engine.batches import bits
from sparsefo.engine.batches.bits import Bits, Plane
from sparsefo.engine.batches.schedule import own_demand, stepwise
from sparsefo.engine.ir import sources as s
from sparsefo.engine.ir import terms as t
from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.optimizer import settings


class Batch:
    """Graphs on the vertices 0 to n - 1, which are their own ranks, with one binary relation.

    ``edges`` is its plane. ``successor`` makes that of ``succ``, if a term reads it.
    """

    def __init__(self, edges: Plane, successor: Callable[[], Plane]) -> None:
        self.order: int = len(edges)
        self.words: int = edges.shape[-1]
        self.control = limits.current()
        self._edges, self._successor = edges, successor
        self._tables: dict[Block | s.Source, Bits] = {}

    def table(self, node: Block | s.Source) -> Bits:
        """Its planes have a full axis for each parameter or column."""
        if node not in self._tables:
            made = self._summed(stepwise(node)) if isinstance(node, Block) else self._read(node)
            self._tables[node] = made
        return self._tables[node]

    def _summed(self, block: Block) -> Bits:
        shape = (*[self.order] * block.arity, self.words)
        if not block.bound:
            return bits.spread(_Frame(self, block.arity).value(block.body), shape)
        step = max(1, settings.WORDS_IN_CACHE // (own_demand(block, self.order).room * self.words))
        result = bits.constant(0)
        for start in range(0, self.order, step):
            stop = min(start + step, self.order)
            body = _Frame(self, block.arity, slice(start, stop)).value(block.body)
            body = bits.spread(body, (stop - start, *shape))
            self.control.add_steps(body.planes[0].size)
            if block.exists:
                result = Bits([result.planes[0] | _somewhere(body.planes[0])])
            else:
                result = bits.plus(result, bits.total(body))
        return bits.spread(result, shape)

    def _read(self, source: s.Source) -> Bits:
        vertices = np.arange(self.order)
        match source:
            case s.Stored():
                plane = self._edges
            case s.Adjacency():
                plane = (self._edges | self._edges.swapaxes(0, 1)) & ~self._plane(s.Identity())
            case s.Succession():
                plane = self._successor()
            case s.Identity():
                plane = bits.uniform(vertices[:, None] == vertices)
            case s.Single(element):
                plane = bits.uniform(vertices == element)
            case s.Ranks():
                last = max(self.order - 1, 1)
                digits = range(last.bit_length())
                return Bits([bits.uniform(vertices >> digit & 1) for digit in digits], 0, last)
            case s.Select(inner, pattern):
                plane = _selected(self._plane(inner), pattern)
            case s.Union(parts):
                placed = [_placed(self._plane(part), axes, source.arity) for part, axes in parts]
                plane = reduce(or_, placed)
            case _:
                raise AssertionError(f"lowering made a {type(source).__name__}")
        return Bits([plane])

    def _plane(self, source: s.Source) -> Plane:
        return self.table(source).planes[0]


class _Frame:
    """The terms of one block, while its bound variable, on the first axis, has some values."""

    def __init__(self, batch: Batch, arity: int, values: slice | None = None) -> None:
        self._batch, self._arity, self._values = batch, arity, values
        self._known: dict[Term, Bits] = {}

    def value(self, term: Term) -> Bits:
        if term not in self._known:
            self._batch.control.poll()
            self._known[term] = self._compute(term)
        return self._known[term]

    def _compute(self, term: Term) -> Bits:
        match term:
            case t.Number(value):
                return bits.constant(value)
            case t.Lookup(source, variables):
                return self._at(source, variables)
            case t.Apply(block, variables):
                return self._at(block, variables)
            case t.Equal(left, right):
                return self._at(s.Identity(), (left, right))
            case t.Zero(operand):
                return Bits([~bits.nonzero(self.value(operand))])
            case t.Positive(operand):
                return Bits([bits.positive(self.value(operand))])
            case t.Multiply(factors):
                numbers = [self.value(factor) for factor in factors if not factor.boolean]
                truths = [self.value(factor).planes[0] for factor in factors if factor.boolean]
                return reduce(bits.times, numbers + ([Bits([_all(truths)])] if truths else []))
            case t.Add(constant, summands):
                result = bits.constant(constant)
                for coefficient, part in summands:
                    scaled = bits.times(bits.constant(abs(coefficient)), self.value(part))
                    result = (bits.plus if coefficient > 0 else bits.minus)(result, scaled)
                return result
            case _:
                assert_never(term)

    def _at(self, node: Block | s.Source, variables: Sequence[int]) -> Bits:
        table, width = self._batch.table(node), self._arity + (self._values is not None)
        axes = [(variable + width - self._arity) % width for variable in variables]
        values = self._values if self._values and self._arity in variables else slice(None)
        return table.each(lambda plane: _placed(plane, axes, width)[values])


def _placed(plane: Plane, axes: Sequence[int], width: int) -> Plane:
    """A view with ``width`` axes for variables, in which the plane's own have these places."""
    rising = sorted(range(len(axes)), key=axes.__getitem__)
    index = tuple(slice(None) if axis in axes else None for axis in range(width))
    return plane.transpose(*rising, len(axes))[index]


def _selected(plane: Plane, pattern: Sequence[s.Cell]) -> Plane:
    ignored = tuple(i for i, cell in enumerate(pattern) if isinstance(cell, s.Ignored))
    kept = [cell for cell in pattern if not isinstance(cell, s.Ignored)]
    grid = np.ix_(*[np.arange(len(plane)) for cell in set(kept) if isinstance(cell, int)])
    index = tuple(grid[cell] if isinstance(cell, int) else cell.element for cell in kept)
    chosen: Plane = np.bitwise_or.reduce(plane, axis=ignored)[index]
    return chosen


def _all(planes: Iterable[Plane]) -> Plane:
    """Those of one shape meet first, and then the small ones, so few operations have full size."""
    alike: dict[tuple[int, ...], Plane] = {}
    for plane in planes:
        shape = plane.shape[:-1]
        alike[shape] = alike[shape] & plane if shape in alike else plane
    rising = sorted(alike, key=lambda shape: (sum(length > 1 for length in shape), shape))
    return reduce(and_, [alike[shape] for shape in rising])


def _somewhere(plane: Plane) -> Plane:
    found: Plane = plane[0] if len(plane) == 1 else np.bitwise_or.reduce(plane)
    return found
