"""Evaluating a block a set at a time, with the kernels of ``native/sets``.

Each 0/1 subterm becomes a filter on the candidates for one of its variables, the open one. Blocks
are taken apart into sums over one variable each, and each of those is compiled once for every
parameter that is ever open. What is not a connective, an atom or a threshold is left to the search
machine, an element at a time.
"""

from collections.abc import Callable, Sequence
from typing import assert_never

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import sets as kernels
from sparsefo._native.engine import Op
from sparsefo._native.sets import Keep
from sparsefo.engine.execution.compiler import Compiler, Frame
from sparsefo.engine.execution.tables import Table
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.paths import Within
from sparsefo.engine.ir.shapes import threshold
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
    applications,
    factors_of,
    multiply,
    subterms,
)
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.settings import MOST_REPEATS

_NONE = -1


def by_sets(
    block: Block, size: int, table: Callable[[Source], Table], costs: Costs, integers: Integers
) -> Table:
    """The value of a block without parameters, or its vector if it has one."""
    compiler = _SetCompiler(size, table, costs, integers)
    outermost, *inner = costs.order(block, block.parameters)
    whole, tallied = compiler.whole(outermost, summed(inner, block.body, block.exists))
    arguments = (limits.current(), integers, compiler.sets, whole)
    if block.arity:
        return Table.vector(kernels.summands(*arguments, tallied))
    return Table.scalar(
        kernels.any(*arguments) if block.exists else kernels.total(*arguments, tallied)
    )


class _SetCompiler(Compiler):
    def __init__(
        self, size: int, table: Callable[[Source], Table], costs: Costs, integers: Integers
    ) -> None:
        super().__init__(size, table, costs, integers)
        self.sets = kernels.SetProgram(self.program, size)
        self._members: dict[Source, int] = {}
        self._quantifiers: dict[tuple[Block, int, int], int] = {}

    def whole(self, variable: int, term: Term) -> tuple[int, int]:
        """The quantifier over a term's one variable, and any site that tallies its weight."""
        frame = Frame({variable: self.program.slot(self._size)})
        factors, tallied = list(factors_of(term)), _NONE
        match [factor for factor in factors if not factor.boolean]:
            case [Apply(_, (_,)) as count]:
                factors.remove(count)
                tallied = self._site(count, 0, frame, variable)
            case _:
                pass
        return self._sum(variable, factors, (), _NONE, 0, frame), tallied

    def _node(self, term: Term, frame: Frame) -> int:
        count, goal, reached = threshold(term) or (term, 0, True)
        if term in frame.stored or not isinstance(count, Apply):
            return super()._node(term, frame)
        node = self.program.node
        total = node(Op.COUNT, self._site(count, goal, frame, _NONE))
        if not goal:
            return total
        shortfall = node(Op.ADD, value=goal, operands=[total], coefficients=[-1])
        return node(Op.ZERO if reached else Op.POSITIVE, operands=[shortfall])

    def _site(self, count: Apply, goal: int, frame: Frame, variable: int) -> int:
        limits.current().poll()
        block, variables = count.block, count.variables
        place = variables.index(variable) if variable in variables else _NONE
        key = (block, place, goal * (block.bound > 1))
        if key not in self._quantifiers:
            first, *inner = self._costs.order(block, block.parameters)[block.arity :]
            own = Frame({v: self.program.slot(self._size) for v in (*block.parameters, first)})
            factors = factors_of(summed(inner, block.body, block.exists))
            self._quantifiers[key] = self._sum(first, factors, block.parameters, place, goal, own)
        return self.sets.site(self._quantifiers[key], [frame.slots[v] for v in variables], goal)

    def _sum(
        self,
        variable: int,
        factors: Sequence[Term],
        parameters: Sequence[int],
        place: int,
        goal: int,
        frame: Frame,
    ) -> int:
        """The quantifier over a variable, with the parameter at ``place`` open."""
        truths = [factor for factor in factors if factor.boolean]
        filters = {t: self._filter(t, variable, frame) for t in _in_order(truths, variable)}
        apart = [number for truth, number in filters.items() if place not in truth.free]
        across = multiply(truth for truth in truths if place in truth.free)
        return self.sets.quantifier(
            frame.slots[variable],
            [frame.slots[parameter] for parameter in parameters],
            place,
            [*filters.values()],
            apart,
            _NONE if place == _NONE else self._filter(across, place, frame),
            self._weight([factor for factor in factors if not factor.boolean], goal, frame),
            not any(factor.quantified for factor in factors),
        )

    def _weight(self, numbers: list[Term], goal: int, frame: Frame) -> int:
        """Under a goal, all are counts of the block's further variables, and may stop there too."""
        if not numbers:
            return _NONE
        if not goal:
            return self._expression(multiply(numbers), frame)
        sites = [
            self._site(count, goal, frame, _NONE) for count in numbers if isinstance(count, Apply)
        ]
        assert len(sites) == len(numbers)
        return self.program.node(
            Op.MULTIPLY, operands=[self.program.node(Op.COUNT, s) for s in sites]
        )

    def _filter(self, truth: Term, variable: int, frame: Frame) -> int:
        new, slot = self.sets.filter, frame.slots[variable]
        if variable not in truth.free:
            return new(Keep.UNIFORM, self._expression(truth, frame))
        if found := threshold(truth):
            count, goal, reached = found
            enough = new(Keep.AT_LEAST, self._site(count, goal, frame, variable))
            return enough if reached else new(Keep.OTHERS, operands=[enough])
        shares_parts = truth.size > MOST_REPEATS * len([*subterms(truth)])
        match truth:
            case Lookup(source, (_,)):
                if source not in self._members:
                    self._members[source] = self.sets.members(self._table(source).support)
                return new(Keep.MEMBER, self._members[source])
            case Lookup(Within()):  # A row that is searched for does not last.
                return new(Keep.EACH, self._expression(truth, frame), slot)
            case Lookup():
                keyed = Frame(
                    {v: frame.slots[v] for v in (*sorted(truth.free - {variable}), variable)}
                )
                return new(Keep.ROW, self._access(truth, variable, keyed))
            case Equal(left, right):
                return new(Keep.SINGLE, frame.slots[left + right - variable])
            case Multiply(factors) if not shares_parts:
                parts = [self._filter(f, variable, frame) for f in _in_order(factors, variable)]
                return new(Keep.ALL_OF, operands=parts)
            case Zero(operand) if operand.boolean:
                return new(Keep.OTHERS, operands=[self._filter(operand, variable, frame)])
            case Zero(Add(0, ((1, a), (-1, b)))) if a.boolean and b.boolean and not shares_parts:
                first, second = (self._filter(side, variable, frame) for side in (a, b))
                only = [self._only(first, second), self._only(second, first)]
                return new(Keep.ALL_OF, operands=[new(Keep.OTHERS, operands=[one]) for one in only])
            case Number() | Add() | Multiply() | Zero() | Positive() | Apply():
                return new(Keep.EACH, self._expression(truth, frame), slot)
            case _:
                assert_never(truth)

    def _only(self, kept: int, dropped: int) -> int:
        others = self.sets.filter(Keep.OTHERS, operands=[dropped])
        return self.sets.filter(Keep.ALL_OF, operands=[kept, others])


def _in_order(truths: Sequence[Term], variable: int) -> list[Term]:
    """Whatever leaves few candidates at little cost goes first. A negated atom leaves most."""

    def effort(truth: Term) -> tuple[int, int]:
        nested = sum(inner.block.unfolded for inner in applications(truth))
        if variable not in truth.free:
            return (4 if nested else 0, nested)
        if isinstance(truth, Lookup | Equal):
            return (1, -len(truth.free))
        if isinstance(truth, Apply) and nested == 1 and truth.block.arity == 2:
            return (2, 0)
        return (5 if nested else 3, nested)

    return sorted(truths, key=effort)
