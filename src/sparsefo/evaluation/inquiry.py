"""The making of one reason: its lines so far, and its questions to the engine, both rationed."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from sparsefo.evaluation import assignments
from sparsefo.evaluation.assignments import Assignment, Variables, free_in
from sparsefo.evaluation.shapes import conditions_of, substitute
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show
from sparsefo.logic.traversal import Leaf, Part, rewrite, terms
from sparsefo.problem import Problem
from sparsefo.report.findings import Line, Probe
from sparsefo.values.column import Column

_MOST = {"lines": 24, "questions": 64, "visits": 1000}


class LongEnough(Exception):
    pass


class Inquiry:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lines: list[Line] = []
        self._left = dict(_MOST)
        self._seen: set[Hashable] = set()
        self._premise = False

    def spend(self, what: str) -> None:
        if not self._left[what]:
            raise LongEnough
        self._left[what] -= 1

    def add(self, line: Line) -> None:
        self.spend("lines")
        self.lines.append(replace(line, premise=True) if self._premise else line)

    @contextmanager
    def premises(self, are: bool = True) -> Iterator[None]:
        """The lines of the block only say why the rule applies."""
        outer, self._premise = self._premise, self._premise or are
        yield
        self._premise = outer

    def is_new(self, node: Part, given: Assignment) -> bool:
        """Whether this is the first time that it is met with these numbers."""
        key = (node, *(given[variable.name] for variable in free_in(node)))
        known = len(self._seen)
        self._seen.add(key)
        return len(self._seen) > known

    def holds(self, formula: s.Formula, given: Assignment) -> bool:
        return bool(self.first(1, formula, (), given))

    def first(
        self, most: int, formula: s.Formula, variables: Variables, given: Assignment
    ) -> list[dict[str, int]]:
        self.spend("questions")
        needed = _needed(formula, variables, given)
        return assignments.first(self.problem, most, formula, variables, needed)

    def total(self, formula: s.Formula, variables: Variables, given: Assignment) -> int:
        self.spend("questions")
        needed = _needed(formula, variables, given)
        return assignments.total(self.problem, formula, variables, needed)

    def values(self, wanted: Sequence[s.Value], each: Sequence[Assignment]) -> list[Column]:
        self.spend("questions")
        return assignments.values_at(self.problem, wanted, each)

    def element(self, term: s.Element, given: Assignment) -> int | None:
        if isinstance(term, s.Variable):
            return given.get(term.name)
        return self.problem.store.universe.find(term.text, term.numeric)

    def probes(self, formula: s.Formula, given: Assignment) -> tuple[Probe, ...]:
        """One for each atom among its conditions."""

        def probe(atom: s.Atom) -> Probe:
            cells = [(i, a) for i, a in enumerate(atom.arguments) if not isinstance(a, s.Wildcard)]
            return Probe(atom.relation, {i: self.element(term, given) for i, term in cells})

        return tuple(probe(each) for each in conditions_of(formula) if isinstance(each, s.Atom))

    def show(self, node: Part, given: Assignment) -> str:
        """With elements in the place of their variables. Rows and values keep their names."""
        filled = substitute(node, assignments.constants(self.problem, free_in(node), given))
        return show(rewrite(filled, self._as_written))

    def _as_written(self, leaf: Leaf) -> s.Formula:
        """An atom by column name again, if it left columns out."""
        left_out = [isinstance(term, s.Wildcard) and term.place is None for term in terms(leaf)]
        if not isinstance(leaf, s.Atom) or not any(left_out):
            return leaf
        names = self.problem.store.tables[leaf.relation].column_names or ()
        kept = [i for i in range(len(names)) if not left_out[i]]
        arguments = tuple(leaf.arguments[i] for i in kept)
        return s.Atom(leaf.relation, arguments, tuple(names[i] for i in kept))


def _needed(formula: s.Formula, variables: Variables, given: Assignment) -> Assignment:
    return {v.name: given[v.name] for v in free_in(formula) if v not in variables}
