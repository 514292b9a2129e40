"""Parts of a formula together with what their names stand for.

An *axis* is a variable of the engine. Several names may lie on one axis: a row and the row that
its foreign key leads to, or the coordinates of a listed tuple. Whatever reads a single axis is a
pass over its domain, however many names it has.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Flag, auto
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from sparsefo.engine.ir import passes as p
from sparsefo.engine.lowering.comparing import MIRRORED
from sparsefo.engine.optimizer.settings import MOST_OPENED
from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import Part, bound_by, parts, terms
from sparsefo.values.types import NUMBERS, ValueType

_P = TypeVar("_P", bound=Part, covariant=True)
_Q = TypeVar("_Q", bound=Part)


class Axis(NamedTuple):
    variable: int
    domain: p.Domain


class Slot(NamedTuple):
    """A name's member of ``target``, for each member of an axis. Without an axis it is fixed."""

    axis: Axis | None
    target: p.Domain
    positions: p.Pass
    values: p.Pass | None = None
    """The values of the target's members, where they are not those of the name's sort."""

    @staticmethod
    def along(axis: Axis) -> "Slot":
        return Slot(axis, axis.domain, p.Own(axis.domain))


Names: TypeAlias = Mapping[str, Slot]


def domain_of(sort: s.Sort) -> p.Domain:
    if isinstance(sort, s.Values):
        return p.ValuesOf(p.Distinct(p.Read(sort.table, sort.index)))
    return p.Elements() if sort is None else p.RowsOf(sort.table)


def moved(names: Names, moves: Mapping[Axis, Slot]) -> Names:
    """The names, once some axes have become functions of others."""

    def after(slot: Slot) -> Slot:
        if not slot.axis or slot.axis not in moves:
            return slot
        move = moves[slot.axis]
        return slot._replace(axis=move.axis, positions=p.taken(slot.positions, move.positions))

    return {name: after(slot) for name, slot in names.items()}


def in_sequence(axes: Iterable[Axis]) -> list[Axis]:
    return sorted(axes, key=lambda axis: axis.variable)


class Trait(Flag):
    TABULAR = auto()
    """It holds a row or a typed value."""
    BINDS = auto()
    DIVIDES = auto()
    INEXACT = auto()
    """It reads a value that may be a float or an infinity."""


class Survey:
    """The free names and the traits of each part, through definitions, found once."""

    def __init__(
        self, definitions: Iterable[s.Definition], has_infinite_element: Callable[[], bool]
    ) -> None:
        self._has_infinite_element = has_infinite_element
        self.definitions = {definition.name: definition for definition in definitions}
        self._found: dict[int, tuple[frozenset[str], Trait, Part]] = {}

    def free(self, node: Part) -> frozenset[str]:
        return self._of(node)[0]

    def traits(self, node: Part) -> Trait:
        return self._of(node)[1]

    def _of(self, node: Part) -> tuple[frozenset[str], Trait, Part]:
        if id(node) not in self._found:
            variables = [term for term in terms(node) if isinstance(term, s.Variable)]
            free, traits = {variable.name for variable in variables}, _own_traits(node, variables)
            for part in parts(node):
                free |= self.free(part)
                traits |= self.traits(part)
            if isinstance(node, s.Call | s.Use):
                traits |= self.traits(self.definitions[node.name].body)
            if isinstance(node, s.ValueOf) and not node.variable.sort and node.type in NUMBERS:
                traits |= Trait.INEXACT if self._has_infinite_element() else traits
            if isinstance(node, s.Formula | s.Count):
                traits &= Trait.TABULAR | Trait.BINDS
            free -= {variable.name for variable in bound_by(node)}
            self._found[id(node)] = frozenset(free), traits, node
        return self._found[id(node)]


def _own_traits(node: Part, variables: list[s.Variable]) -> Trait:
    traits = Trait.BINDS if bound_by(node) else Trait(0)
    sorted_variable = any(variable.sort for variable in (*variables, *bound_by(node)))
    if sorted_variable or isinstance(node, s.Computed | s.ValueTest):
        traits |= Trait.TABULAR
    match node:
        case s.Operation("/") | s.Aggregate("avg"):
            return traits | Trait.DIVIDES
        case s.Field() | s.ValueOf() | s.Typed():
            inexact = node.type in (ValueType.QUOTIENT, ValueType.FLOAT)
            return traits | Trait.INEXACT if inexact else traits
        case _:
            return traits


@dataclass(frozen=True, eq=False)
class Scoped(Generic[_P]):
    node: _P
    names: Names
    survey: Survey

    @property
    def slots(self) -> dict[str, Slot]:
        """Those of its free names."""
        return {name: self.names[name] for name in sorted(self.survey.free(self.node))}

    @property
    def axes(self) -> frozenset[Axis]:
        slots = (self.names[name] for name in self.survey.free(self.node))
        return frozenset(slot.axis for slot in slots if slot.axis)

    def has(self, traits: Trait) -> bool:
        return bool(self.survey.traits(self.node) & traits)

    def part(self, node: _Q) -> "Scoped[_Q]":
        return Scoped(node, self.names, self.survey)

    def inside(self, node: _Q, call: s.Call | s.Use) -> "Scoped[_Q]":
        """The body of a call, all of whose arguments are variables."""
        parameters = self.survey.definitions[call.name].parameters
        passed = [self.names[a.name] for a in call.arguments if isinstance(a, s.Variable)]
        names = {parameter.name: slot for parameter, slot in zip(parameters, passed, strict=True)}
        return Scoped(node, names, self.survey)

    def called(self, call: s.Call) -> "Clause":
        return self.inside(self.survey.definitions[call.name].formula, call)

    def used(self, use: s.Use) -> "Amount":
        return self.inside(self.survey.definitions[use.name].value, use)

    def binding(self, variables: Sequence[s.Variable], axes: Sequence[Axis]) -> "Scoped[_P]":
        bound = {v.name: Slot.along(axis) for v, axis in zip(variables, axes, strict=True)}
        return replace(self, names={**self.names, **bound})

    def after(self, moves: Mapping[Axis, Slot]) -> "Scoped[_P]":
        return replace(self, names=moved(self.slots, moves))


Clause: TypeAlias = Scoped[s.Formula]
Amount: TypeAlias = Scoped[s.Value]


def standing_for(axis: Axis, values: p.Pass, type: ValueType, survey: Survey) -> Amount:
    """A pass on an axis, as a value."""
    name = s.Variable("it", sort=s.Rows(""))
    slot = Slot.along(axis)._replace(values=values)
    return Scoped(s.ValueOf(name, type=type), {name.name: slot}, survey)


def opposite(clause: Clause) -> Clause:
    node = clause.node
    return clause.part(node.operand if isinstance(node, s.Not) else s.Not(node))


def conjuncts(clause: Clause) -> list[Clause]:
    """Clauses that all hold just if this one does. One on a single axis is left whole."""
    found, pending, opened = [], [clause], 0
    while pending:
        clause = pending.pop()
        calls = opened < MOST_OPENED
        inner = list(_split(clause, calls)) if len(clause.axes) > 1 else []
        opened += bool(inner) and isinstance(unsigned(clause.node), s.Call)
        pending += reversed(inner)
        found += [] if inner else [clause]
    return found


def unsigned(node: s.Formula) -> s.Formula:
    return node.operand if isinstance(node, s.Not) else node


def _split(clause: Clause, calls: bool) -> Iterator[Clause]:
    node, part = clause.node, clause.part
    calls = calls and clause.has(Trait.TABULAR)
    match node:
        case s.And(operands):
            yield from map(part, operands)
        case s.Not(s.Not(operand)):
            yield part(operand)
        case s.Not(s.Or(operands)):
            yield from (opposite(part(operand)) for operand in operands)
        case s.Not(s.Implies(premise, conclusion)):
            yield from (part(premise), opposite(part(conclusion)))
        case s.Call() if calls:
            yield clause.called(node)
        case s.Not(s.Call() as call) if calls:
            yield opposite(clause.called(call))
        case s.Not(s.IsNull(s.Operation("+" | "-" | "*" | "abs", values) as whole)):
            exact = not part(whole).has(Trait.INEXACT)
            yield from (part(s.Not(s.IsNull(value))) for value in values if exact)
        case s.ValueComparison() if band := _as_band(node):
            yield part(band)
        case s.Not(s.ValueComparison() as test) if band := _as_band(test):
            yield part(s.Not(band))
        case _:
            pass


def _as_band(test: s.ValueComparison) -> s.Formula | None:
    """``abs(a - b) < c`` as ``a - b < c & b - a < c``, and likewise with "or" for ``>``."""
    sides = (test.left, test.operator, test.right), (test.right, MIRRORED[test.operator], test.left)
    for side, operator, bound in sides:
        match side:
            case s.Operation("abs", (s.Operation("-") as gap,)) if operator not in ("=", "!="):
                gaps = gap, replace(gap, operands=gap.operands[::-1])
                tests = tuple(s.ValueComparison(each, operator, bound) for each in gaps)
                return s.And(tests) if operator in ("<", "<=") else s.Or(tests)
            case _:
                pass
    return None
