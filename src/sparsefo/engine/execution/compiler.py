"""Compiling blocks for the native search machine: loop orders, indexes and expressions."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import assert_never

from sparsefo._native import Integers
from sparsefo._native import engine as kernels
from sparsefo._native.engine import Op
from sparsefo.data.store import Ids
from sparsefo.engine.execution.symmetry import ordered
from sparsefo.engine.execution.tables import Table, encode
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.paths import Within
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import (
    Add,
    Apply,
    Block,
    Equal,
    Lookup,
    Multiply,
    Number,
    Positive,
    Term,
    Zero,
    factors_of,
    is_guard,
    multiply,
    subterms,
)
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.settings import MOST_REPEATS


@dataclass(frozen=True)
class Frame:
    slots: Mapping[int, int]
    """The slot of each variable, in the order in which the variables are bound."""
    stored: dict[Term, int] = field(default_factory=dict)
    """The slots of subterms whose values are at hand."""

    def depth(self, variable: int) -> int:
        return list(self.slots).index(variable)


class Compiler:
    def __init__(
        self, size: int, table: Callable[[Source], Table], costs: Costs, integers: Integers
    ) -> None:
        self.program = kernels.LoopProgram()
        self._size = size
        self._table = table
        self._costs = costs
        self._integers = integers
        self._loops: dict[Block, int] = {}
        self._domains: dict[tuple[Block, int], int] = {}
        self._vectors: dict[Source, int] = {}

    def outermost(self, block: Block, order: Sequence[int], upper_half: bool) -> None:
        """Add the loops that the kernels run: all of a block's variables, in this order.

        With ``upper_half``, variable 1 stays over variable 0.
        """
        self._loop(block, (), order, upper_half)

    def function(self, term: Term, entries: int, sizes: tuple[int, int]) -> int:
        """The node for a product's function, in the slots where the kernel puts its arguments."""
        slots = {variable: self.program.slot(size) for variable, size in enumerate(sizes)}
        stored: dict[Term, int] = {
            Lookup(plan.Entry(i), ()): self.program.slot() for i in range(entries)
        }
        return self._expression(term, Frame(slots, stored))

    def vector(self, source: Source) -> int:
        if source not in self._vectors:
            self._vectors[source] = self.program.vector(self._table(source).values)
        return self._vectors[source]

    def domain(self, block: Block, variable: int) -> int:
        """How many values a variable has. Those of a factorisation are not elements."""
        if (block, variable) not in self._domains:
            self._domains[block, variable] = self._domain(block, variable)
        return self._domains[block, variable]

    def _domain(self, block: Block, variable: int) -> int:
        for term in subterms(block.body, lambda term: variable in term.free):
            if isinstance(term, Lookup) and variable in term.free:
                if isinstance(term.source, plan.Unfolded | Within):
                    break
                return self._table(term.source).sizes[term.variables.index(variable)]
            if isinstance(term, Apply) and variable in term.free:
                return self.domain(term.block, term.variables.index(variable))
        return self._size

    def _loop(
        self,
        block: Block,
        parameters: Sequence[int],
        order: Sequence[int],
        upper_half: bool = False,
    ) -> int:
        bound = [variable for variable in order if variable >= block.arity]
        broken = ordered(block.body, bound, block.exists, self._costs.statistics.has_ties)
        frame = Frame({v: self.program.slot(self.domain(block, v)) for v in (*parameters, *order)})
        factors = factors_of(broken.body)
        start = multiply(factor for factor in factors if factor.free.isdisjoint(order))
        partners = broken.below, broken.above | ({1: 0} if upper_half else {})
        levels = []
        for variable in order:
            bounds = [[frame.slots[p[variable]]] if variable in p else [] for p in partners]
            own = [factor for factor in factors if variable in factor.free]
            levels.append(self._level(variable, own, bounds, frame))
        slots = [frame.slots[variable] for variable in parameters]
        return self.program.loop(slots, self._expression(start, frame), levels, block.exists)

    def _level(
        self, variable: int, factors: list[Term], bounds: list[list[int]], frame: Frame
    ) -> int:
        depth = frame.depth(variable)
        guards, vectors, tests = [], [], []
        for factor in sorted(factors, key=_effort):
            earlier = [frame.depth(v) for v in factor.free if frame.depth(v) < depth]
            if isinstance(factor, Lookup) and earlier:
                guards.append((max(earlier), self._access(factor, variable, frame)))
            elif isinstance(factor, Lookup) and len(factor.free) == 1:
                vectors.append(self.vector(factor.source))
            elif len(earlier) + 1 == len(factor.free):
                tests.append(self._expression(factor, frame))
        support = self._support(variable, factors) if depth and not guards else None
        accesses = [access for _, access in sorted(guards)]
        slot = frame.slots[variable]
        below, above = bounds
        return self.program.level(slot, support, accesses, below, above, vectors, tests)

    def _support(self, variable: int, factors: list[Term]) -> Ids | None:
        """The fewest values outside which some factor is zero."""
        supports = []
        for factor in factors:
            if isinstance(factor, Lookup) and not isinstance(factor.source, plan.Unfolded | Within):
                columns = sorted(
                    range(len(factor.free)), key=lambda c: factor.variables[c] != variable
                )
                supports.append(self._table(factor.source).reordered(columns).support)
        return min(supports, key=len, default=None)

    def _access(self, table: Lookup, variable: int, frame: Frame) -> int:
        """The rows of ``variable`` that the table's earlier variables select."""
        keys = [v for v in table.variables if frame.depth(v) < frame.depth(variable)]
        slots = [frame.slots[key] for key in keys]
        if isinstance(table.source, plan.Unfolded):
            left, right = (
                self._table(plan.Factor(table.source.of, side)) for side in (True, False)
            )
            return self.program.access(right.index, slots, left.index)
        columns = [table.variables.index(v) for v in (*keys, variable)]
        if isinstance(table.source, Within):
            graph = self._table(table.source.source).reordered(columns)
            starts = replace(Table.identity(self._size), sizes=(self._size, graph.sizes[0]))
            return self.program.search(graph.index, slots[0], starts.index, table.source.radius)
        return self.program.access(self._table(table.source).reordered(columns).index, slots, None)

    def _expression(self, term: Term, frame: Frame) -> int:
        frame = Frame(frame.slots, dict(frame.stored))
        definitions = []
        for shared in _worth_keeping(term):
            definitions.append((self.program.slot(), self._node(shared, frame)))
            frame.stored[shared] = definitions[-1][0]
        node = self._node(term, frame)
        for slot, value in reversed(definitions):
            node = self.program.node(Op.LET, slot, operands=[value, node])
        return node

    def _node(self, term: Term, frame: Frame) -> int:
        node, slots = self.program.node, frame.slots
        if term in frame.stored:
            return node(Op.SLOT, frame.stored[term])
        match term:
            case Number(value):
                return node(Op.NUMBER, value=encode(value, self._integers))
            case Lookup(source, ()):
                return node(Op.NUMBER, value=int(self._table(source).values[0]))
            case Lookup(source, (variable,)):
                return node(Op.VECTOR, slots[variable], self.vector(source))
            case Lookup():
                return self._probe(Op.WEIGHT, term, frame)
            case Zero(Lookup() as table) if is_guard(table):
                return self._probe(Op.ABSENT, table, frame)
            case Equal(left, right):
                return node(Op.EQUAL, slots[left], slots[right])
            case Zero(Equal(left, right)):
                return node(Op.UNEQUAL, slots[left], slots[right])
            case Apply(block, variables):
                return node(Op.CALL, self._called(block), operands=[slots[v] for v in variables])
            case Add(constant, summands):
                return node(
                    Op.ADD,
                    value=encode(constant, self._integers),
                    operands=[self._node(summand, frame) for _, summand in summands],
                    coefficients=[
                        encode(coefficient, self._integers) for coefficient, _ in summands
                    ],
                )
            case Multiply(factors):
                operands = [self._node(factor, frame) for factor in sorted(factors, key=_effort)]
                return node(Op.MULTIPLY, operands=operands)
            case Zero(operand):
                return node(Op.ZERO, operands=[self._node(operand, frame)])
            case Positive(operand):
                return node(Op.POSITIVE, operands=[self._node(operand, frame)])
            case _:
                assert_never(term)

    def _probe(self, op: Op, table: Lookup, frame: Frame) -> int:
        last = max(table.variables, key=frame.depth)
        return self.program.node(op, frame.slots[last], self._access(table, last, frame))

    def _called(self, block: Block) -> int:
        if block not in self._loops:
            order = self._costs.order(block, block.parameters)[block.arity :]
            self._loops[block] = self._loop(block, block.parameters, order)
        return self._loops[block]


def _effort(term: Term) -> tuple[bool, bool]:
    """Cheap tests go first, since the first zero ends a product."""
    return (term.quantified, any(map(is_guard, (term, *term.operands))))


def _worth_keeping(term: Term) -> list[Term]:
    """The shared subterms, innermost first, if working each out every time would cost too much."""
    if term.size <= MOST_REPEATS:
        return []
    nodes = list(subterms(term))
    if term.size <= MOST_REPEATS * len(nodes):
        return []
    uses = Counter(operand for node in nodes for operand in node.operands)
    return sorted((n for n in nodes if uses[n] > 1 and n.operands), key=lambda node: node.size)
