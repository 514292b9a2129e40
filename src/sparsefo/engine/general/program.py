"""A block as a list of instructions for the native eliminator.

Blocks are opened into sums over one variable each. A sum goes around only the factors that it
links, and its variable takes the lowest name not in use there. So few names serve any number of
variables, and equal subterms tend to become one instruction.
"""

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import TypeAlias, assert_never

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import general as native
from sparsefo.engine.execution.tables import Table, encode
from sparsefo.engine.general.caps import UNCAPPED, Caps
from sparsefo.engine.ir.blocks import components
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
    Test,
    Zero,
    factors_of,
    is_guard,
)
from sparsefo.errors import FormulaError

Kind = native.Kind
Instruction: TypeAlias = tuple[Kind, int, int, tuple[int, ...], tuple[int, ...]]
"""A kind, a variable, a number, operands, and their coefficients."""
Names: TypeAlias = dict[int, int]
"""For the variables of a term, their names in the program. The next sum starts from the last."""


class Listing:
    """The instructions for a block, whose parameter, if it has one, is named 0."""

    def __init__(
        self, block: Block, table_of: Callable[[Source], Table], integers: Integers
    ) -> None:
        self.instructions: list[Instruction] = []
        self.depths: list[int] = []
        """For each instruction, how deep the sums in it nest."""
        self.sources: dict[Source, int] = {}
        """The tables that the atoms read, numbered in order."""
        self._table_of = table_of
        self._integers = integers
        self._caps = Caps(table_of)
        self._control = limits.current()
        self._written: dict[tuple[Term, tuple[int, ...], int], int] = {}
        self._block(block, block.parameters, UNCAPPED)

    def _emit(
        self,
        kind: Kind,
        operands: Iterable[int] = (),
        number: int = 0,
        variable: int = 0,
        coefficients: Iterable[int] = (),
    ) -> int:
        self._control.poll()
        operands = tuple(operands)
        below = () if kind in (Kind.ATOM, Kind.EQUAL) else operands
        self.depths.append(max((self.depths[i] for i in below), default=0) + (kind is Kind.SUM))
        self.instructions.append((kind, variable, number, operands, tuple(coefficients)))
        return len(self.instructions) - 1

    def _write(self, term: Term, names: Names, cap: int) -> int:
        """The place of an instruction that equals the term, at least wherever it is below a cap."""
        cap = UNCAPPED if term.boolean else cap
        key = (term, tuple(names[variable] for variable in sorted(term.free)), cap)
        if key not in self._written:
            self._written[key] = self._write_new(term, names, cap)
        return self._written[key]

    def _write_new(self, term: Term, names: Names, cap: int) -> int:
        match term:
            case Number(value):
                return self._emit(Kind.ADD, number=encode(value, self._integers))
            case Lookup():
                return self._lookup(term, names, cap)
            case Equal(left, right):
                return self._emit(Kind.EQUAL, [names[left], names[right]])
            case Add():
                return self._addition(term, names, cap, cap)
            case Multiply(factors):
                return self._emit(Kind.MULTIPLY, [self._write(f, names, cap) for f in factors])
            case Apply(block, variables):
                return self._block(block, [names[variable] for variable in variables], cap)
            case Zero() | Positive():
                return self._test(term, names)
            case _:
                assert_never(term)

    def _lookup(self, lookup: Lookup, names: Names, cap: int) -> int:
        if not lookup.variables:
            return self._emit(Kind.ADD, number=int(self._table_of(lookup.source).values[0]))
        number = self.sources.setdefault(lookup.source, len(self.sources))
        atom = self._emit(Kind.ATOM, [names[variable] for variable in lookup.variables], number)
        return atom if cap == UNCAPPED else self._emit(Kind.CLAMP, [atom], cap)

    def _addition(self, addition: Add, names: Names, cap_added: int, cap_subtracted: int) -> int:
        operands = [
            self._write(term, names, cap_added if coefficient > 0 else cap_subtracted)
            for coefficient, term in addition.summands
        ]
        coefficients = [encode(c, self._integers) for c, _ in addition.summands]
        constant = encode(addition.constant, self._integers)
        return self._emit(Kind.ADD, operands, constant, coefficients=coefficients)

    def _test(self, test: Test, names: Names) -> int:
        if isinstance(test.operand, Add):
            operand = self._addition(test.operand, names, *self._caps.for_signs(test.operand))
        else:
            operand = self._write(test.operand, names, self._caps.for_term(test.operand))
        if isinstance(test, Zero):
            return self._emit(Kind.ZERO, [operand])
        return self._emit(Kind.CLAMP, [operand], 1)

    def _block(self, block: Block, arguments: Iterable[int], cap: int) -> int:
        # Low names mostly belong to outer sums, whose elements are known first: start from those.
        names = dict(sorted(enumerate(arguments), key=itemgetter(1), reverse=True))
        cap = 1 if block.exists else cap
        return self._summed(factors_of(block.body), set(block.bound_variables), names, cap)

    def _summed(self, factors: Sequence[Term], bound: set[int], names: Names, cap: int) -> int:
        """The product of the factors, summed over the bound variables."""
        operands = [self._write(f, names, cap) for f in factors if bound.isdisjoint(f.free)]
        for _ in bound.difference(*(factor.free for factor in factors)):
            operands.append(self._emit(Kind.SUM, [self._emit(Kind.ADD, number=1)], cap))
        for group in components(factors, bound):
            free = {variable for factor in group for variable in factor.free}
            linked = free & bound
            outermost = max(sorted(linked), key=lambda variable: _ties(variable, group, names))
            name = _unused_name({names[variable] for variable in free - linked})
            body = self._summed(group, linked - {outermost}, {**names, outermost: name}, cap)
            operands.append(self._emit(Kind.SUM, [body], cap, name))
        return self._emit(Kind.MULTIPLY, operands)


def _ties(variable: int, factors: Sequence[Term], names: Names) -> tuple[int, ...]:
    """How well a variable suits the next sum: best if tables tie it to known variables.

    Among equals, it should touch the last name, so that a chain is walked from one end.
    """
    touching = [factor for factor in factors if variable in factor.free]
    to_known = [factor for factor in touching if not factor.free.isdisjoint(names)]
    last = next(reversed(names), None)
    continues = any(last in factor.free for factor in touching)
    return sum(map(is_guard, to_known)), len(to_known), len(touching), continues


def _unused_name(used: set[int]) -> int:
    for name in range(native.MAX_VARIABLES):
        if name not in used:
            return name
    raise FormulaError(
        f"general elimination handles at most {native.MAX_VARIABLES} variables at a time"
    )
