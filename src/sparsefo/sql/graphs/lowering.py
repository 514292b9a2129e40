"""The native lowering, but for closures and long distances, which SQL follows in rounds."""

from collections.abc import Callable, Iterable

from sparsefo.data.store import Store
from sparsefo.engine.ir.blocks import exists, rename
from sparsefo.engine.ir.paths import ANY_LENGTH, Within
from sparsefo.engine.ir.sources import Fixed, Single, Source, Succession
from sparsefo.engine.ir.terms import FALSE, Number, Term, any_of, equal, lookup, multiply, zero
from sparsefo.engine.lowering.closures import End, between
from sparsefo.engine.lowering.lower import Argument, Lowering, Scope
from sparsefo.logic import syntax as s
from sparsefo.sql.graphs.operators import Leaders
from sparsefo.sql.graphs.settings import LONGEST_CHAIN


class SqlLowering(Lowering):
    def __init__(
        self,
        store: Store,
        definitions: Iterable[s.Definition],
        pairs: Callable[[Term], Source],
        spelling: Callable[[int], str],
    ) -> None:
        """``pairs`` gives the plan for a term in the variables 0 and 1."""
        super().__init__(store, definitions, Succession(""))
        self._pairs, self._spelling = pairs, spelling
        self.listed: dict[str, Source] = {}
        """Binary relations beside those of the data."""

    def _atom(self, atom: s.Atom, scope: Scope) -> Term:
        if atom.relation not in self.listed:
            return super()._atom(atom, scope)
        ends = [scope[end.name] for end in atom.arguments if isinstance(end, s.Variable)]
        return lookup(self.listed[atom.relation], [end for end in ends if isinstance(end, int)])

    def _position(self, argument: Argument) -> Term:
        if isinstance(argument, Fixed):
            argument = s.Constant(self._spelling(argument.element))
        return super()._position(argument)

    def _closure(self, closure: s.Closure, scope: Scope) -> Term:
        start, end = self._arguments(closure.ends, scope)
        if isinstance(start, s.Constant) or isinstance(end, s.Constant):
            return FALSE
        one_step = closure.one_step(s.Variable("x"), s.Variable("y"))
        relation = self._formula(one_step, {"x": 0, "y": 1})
        step, symmetric = self._pairs(relation), rename(relation, {0: 1, 1: 0}) is relation

        def leads(start: End, end: End) -> Term:
            if not (symmetric and isinstance(start, int) and isinstance(end, int)):
                return between(Within(step, ANY_LENGTH), start, end)
            leader = next(self._unused)
            return exists(
                [leader], multiply(lookup(Leaders(step), (v, leader)) for v in (start, end))
            )

        if closure.reflexive:
            return leads(start, end)
        home, here, there = (
            end if isinstance(end, Fixed) else start,
            *(next(self._unused) for _ in "ab"),
        )
        back = Number(1) if symmetric else leads(there, home)
        cyclic = exists(
            [here, there], multiply([_at(here, home), lookup(step, (here, there)), back])
        )
        same = exists([here], multiply([_at(here, start), _at(here, end)]))
        return multiply([leads(start, end), any_of([zero(same), cyclic])])

    def _distance(self, ends: list[Argument], operator: s.Operator, radius: int) -> Term:
        start, end = ends
        if radius <= LONGEST_CHAIN or isinstance(start, s.Constant) or isinstance(end, s.Constant):
            return super()._distance(ends, operator, min(radius, LONGEST_CHAIN))
        below, at_most = (
            between(Within(self._near(), min(steps, ANY_LENGTH)), start, end)
            for steps in (radius - 1, radius)
        )
        holds = {"<": below, ">=": below, "<=": at_most, ">": at_most}.get(operator)
        holds = holds or multiply([at_most, zero(below)])
        return holds if operator in ("<", "<=", "=") else zero(holds)


def _at(variable: int, end: End) -> Term:
    return equal(variable, end) if isinstance(end, int) else lookup(Single(end.element), [variable])
