"""The native lowering, but for long distances, which SQL always follows in rounds."""

from collections.abc import Callable, Iterable

from sparsefo.data.store import Store
from sparsefo.engine.ir.paths import ANY_LENGTH, Within
from sparsefo.engine.ir.sources import Fixed, Source, Succession
from sparsefo.engine.ir.terms import Term, lookup, multiply, zero
from sparsefo.engine.lowering.closures import Tabulate, between
from sparsefo.engine.lowering.lower import Argument, Lowering, Scope
from sparsefo.logic import syntax as s
from sparsefo.sql.graphs.settings import LONGEST_CHAIN


class SqlLowering(Lowering):
    def __init__(
        self,
        store: Store,
        definitions: Iterable[s.Definition],
        tabulate: Tabulate,
        spelling: Callable[[int], str],
    ) -> None:
        super().__init__(store, definitions, Succession(""), tabulate)
        self._spelling = spelling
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
