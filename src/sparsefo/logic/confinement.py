"""Which columns a program on elements can do with.

A variable is *confined* if every value that matters to its quantifier lies in a column that some
atom reads, as in ``exists x. P(x) & ...`` or ``forall x. P(x) -> ...``. If all variables are,
elements outside those columns add nothing to any quantifier, so by induction on the formula it
has the same answers without them.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, reduce
from operator import eq, ge, gt, le, lt, ne
from typing import TypeAlias

from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import Part, terms, walk
from sparsefo.logic.usage import Usage, formulas
from sparsefo.logic.variables import free_variables

_Names: TypeAlias = frozenset[str]
_NONE: _Names = frozenset()
_HOLDS: Mapping[str, Callable[[int, int], bool]] = {
    "=": eq,
    "!=": ne,
    "<": lt,
    "<=": le,
    ">": gt,
    ">=": ge,
}


def columns_read(program: s.Program, used: Usage) -> dict[str, frozenset[int]] | None:
    """The columns that the atoms of a resolved program read, or None if it needs all elements."""
    shares = [rule.allowed for rule in program.rules if rule.allowed and rule.allowed.percent]
    if used.successor or used.distance or (shares and used.elements):
        return None
    nodes, confinement = _nodes(program, used), _Confinement(used.definitions)
    if not all(map(confinement.is_safe, nodes)):
        return None
    if program.body and not confinement.covers(program.columns or (), program.body, True):
        return None
    read: dict[str, frozenset[int]] = {}
    for atom in (node for node in nodes if isinstance(node, s.Atom)):
        indexes = {i for i, a in enumerate(atom.arguments) if not isinstance(a, s.Wildcard)}
        read[atom.relation] = read.get(atom.relation, frozenset()) | indexes
    return read


def equated_constants(program: s.Program, used: Usage) -> set[s.Constant]:
    """Those that may be compared with a constant. `c = c` holds only if c is an element."""
    return {
        term
        for node in _nodes(program, used)
        if isinstance(node, s.Call | s.Comparison)
        and (isinstance(node, s.Call) or not any(isinstance(t, s.Variable) for t in terms(node)))
        for term in terms(node)
        if isinstance(term, s.Constant)
    }


def _nodes(program: s.Program, used: Usage) -> list[Part]:
    listed = [each.value for each in program.outputs or ()] + [each.value for each in program.order]
    roots: list[Part] = [*formulas(program), *(definition.body for definition in used.definitions)]
    roots += [value for value in listed if not isinstance(value, s.Element)]
    return [node for root in roots for node in walk(root)]


class _Confinement:
    def __init__(self, definitions: Iterable[s.Definition]) -> None:
        self._definitions = {definition.name: definition for definition in definitions}
        self._parameters = cache(self._find_parameters)
        for name, definition in self._definitions.items():  # In order, so calls do not nest.
            if isinstance(definition.body, s.Formula):
                self._parameters(name, True), self._parameters(name, False)

    def is_safe(self, node: Part) -> bool:
        """Whether the variables that this very node binds are confined."""
        match node:
            case s.Exists(variables, body) | s.Count(variables, body):
                return self.covers(variables, body, True)
            case s.Aggregate(_, _, variables, body):
                return self.covers(variables, body, True)
            case s.Forall(variables, body):
                return self.covers(variables, body, False)
            case s.Call(name, arguments):
                free = {i for i, a in enumerate(arguments) if isinstance(a, s.Wildcard)}
                return free <= self._parameters(name, True)
            case _:
                return not isinstance(node, s.Closure)

    def covers(self, variables: Iterable[s.Variable], body: s.Formula, truth: bool) -> bool:
        names = {variable.name for variable in variables if variable.sort is None}
        return not names or names <= self._confined(body, truth)

    def _confined(self, formula: s.Formula, truth: bool) -> _Names:
        """The variables that lie in a column which is read, whenever a formula has this value."""
        match formula:
            case s.Atom(_, arguments) if truth:
                return frozenset(a.name for a in arguments if isinstance(a, s.Variable))
            case s.Not(operand):
                return self._confined(operand, not truth)
            case s.And(operands) | s.Or(operands) if operands:
                each = [self._confined(operand, truth) for operand in operands]
                all_have_it = isinstance(formula, s.And) == truth
                return reduce(frozenset.union if all_have_it else frozenset.intersection, each)
            case s.Implies(premise, conclusion) if truth:
                return self._confined(premise, False) & self._confined(conclusion, True)
            case s.Implies(premise, conclusion):
                # `check` asks by itself whether anything meets the premise.
                later = self._confined(conclusion, False)
                return self._confined(premise, True) | (later.difference(free_variables(premise)))
            case s.Exists(variables, body) | s.Forall(variables, body):
                if isinstance(formula, s.Exists) != truth:
                    return _NONE
                return self._confined(body, truth) - {variable.name for variable in variables}
            case s.CountComparison(s.Count(variables, body), sign, s.Integer(bound)):
                if _HOLDS[sign](0, bound) == truth:
                    return _NONE
                return self._confined(s.Exists(variables, body), True)
            case s.Call(name, arguments):
                if not truth and any(isinstance(a, s.Wildcard) for a in arguments):
                    return _NONE
                chosen = (arguments[place] for place in self._parameters(name, truth))
                return frozenset(a.name for a in chosen if isinstance(a, s.Variable))
            case _:
                return _NONE

    def _find_parameters(self, name: str, truth: bool) -> frozenset[int]:
        definition = self._definitions[name]
        names = self._confined(definition.formula, truth)
        return frozenset(i for i, p in enumerate(definition.parameters) if p.name in names)
