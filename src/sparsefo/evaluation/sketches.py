"""The part of the data that the drawing of an example shows.

Its elements are those of the reason, and then their neighbours, in turns, while there is room.
Its facts are the rows among them, cut down to the columns that the formula looks at.

Cost: a few passes over the relations that the formula reads.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest

import numpy as np

from sparsefo import limits
from sparsefo.data.store import EMPTY, Ids
from sparsefo.evaluation.assignments import usage_of
from sparsefo.evaluation.exhibits import found_in_tables, is_table
from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import walk
from sparsefo.logic.usage import Usage
from sparsefo.problem import Problem
from sparsefo.report.findings import Fact, Line, Sketch

_MOST_IN_FOCUS = 12
_MOST_ELEMENTS = 14
_MOST_NEIGHBOURS = 6
"""For one element in one relation."""
_MOST_FACTS = 48


@dataclass(frozen=True)
class _View:
    """Some columns of a relation."""

    name: str
    columns: tuple[Ids, ...]

    def rows(self, chosen: np.ndarray, most: int) -> list[tuple[int, ...]]:
        limits.current().poll()
        places = np.flatnonzero(chosen)[:most]
        return list(zip(*(column[places].tolist() for column in self.columns), strict=True))

    def neighbours(self, element: int) -> list[int]:
        touching = np.any([column == element for column in self.columns], axis=0)
        cells = chain.from_iterable(self.rows(touching, _MOST_FACTS))
        return [cell for cell in dict.fromkeys(cells) if cell not in (element, EMPTY)]

    def facts_among(self, elements: list[int]) -> list[Fact]:
        inside = np.all([np.isin(column, elements) for column in self.columns], axis=0)
        return [Fact(self.name, row) for row in self.rows(inside, 2 * _MOST_FACTS)]


def sketch_around(
    problem: Problem, formula: s.Formula, assignment: Mapping[str, int], reason: Sequence[Line]
) -> Sketch | None:
    """Nothing if the reason has no elements, or if it is all about rows that a table shows."""
    mentioned = chain(assignment.values(), *(line.elements for line in reason))
    focus = list(dict.fromkeys(mentioned))[:_MOST_IN_FOCUS]
    if not focus:
        return None
    used = usage_of(problem, formula)
    if any(found_in_tables(problem, reason)) and not _reads_a_graph(problem, used, focus):
        return None
    views = list(_views(problem, formula, used, focus))
    around = [view.neighbours(element) for element in focus for view in views]
    in_turns = chain.from_iterable(zip_longest(*(row[:_MOST_NEIGHBOURS] for row in around)))
    candidates = dict.fromkeys(element for element in chain(focus, in_turns) if element is not None)
    shown = list(candidates)[:_MOST_ELEMENTS]

    cited = {
        fact: bool(line.holds or line.route)
        for line in reason
        for fact in (line.fact, *line.route)
        if fact and fact.elements and set(fact.elements) <= set(shown)
    }
    others = dict.fromkeys(f for view in views for f in view.facts_among(shown) if f not in cited)
    nearest = sorted(others, key=lambda fact: min(map(shown.index, fact.elements)))
    spellings = problem.store.universe.spellings(np.array(shown, dtype=np.int32))
    drawn, relations = {fact.relation for fact in (*cited, *others)}, problem.store.relations
    return Sketch(
        labels=dict(zip(shown, spellings, strict=True)),
        focus={v: [name for name in assignment if assignment[name] == v] for v in focus},
        cited=cited,
        others=nearest[:_MOST_FACTS],
        symmetric={name for name in drawn if name in relations and relations[name].symmetric},
        complete=set(chain(*around)) <= set(shown) and len(others) <= _MOST_FACTS,
    )


def _reads_a_graph(problem: Problem, used: Usage, focus: list[int]) -> bool:
    """A table counts as a graph if it has two columns, and one row can lead on to another."""

    def is_graph(name: str) -> bool:
        columns = problem.store.columns_near(name, focus)
        if len(columns) != 2:
            return False
        starts, ends = columns
        return not is_table(problem, name) or bool(np.isin(starts[starts != EMPTY], ends).any())

    return used.distance or used.successor or any(map(is_graph, used.relations))


def _views(problem: Problem, formula: s.Formula, used: Usage, focus: list[int]) -> Iterator[_View]:
    relations = problem.store.relations
    bodies = [formula, *(definition.body for definition in used.definitions)]
    read = {
        (atom.relation, tuple(i for i, a in enumerate(atom.arguments) if a != s.Wildcard()))
        for atom in chain.from_iterable(map(walk, bodies))
        if isinstance(atom, s.Atom)
    }
    if used.distance:
        read |= {(name, tuple(range(table.arity or 0))) for name, table in relations.items()}
    for name, positions in sorted(read):
        if positions and relations[name].rows:
            columns = problem.store.columns_near(name, focus)
            yield _View(name, tuple(columns[i] for i in positions))
    if used.successor and problem.successor is not None:
        yield _View("succ", (problem.successor[:-1], problem.successor[1:]))
