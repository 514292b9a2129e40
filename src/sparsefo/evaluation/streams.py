"""Deciding one sentence, or one set of rules, on each of many graphs.

The graphs of a run of lines are sorted by kind. A formula is lowered once for each kind, and then
evaluated on batches. Graphs on which that would take longer go through the ordinary engine.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from sparsefo import limits
from sparsefo.data.build import make_relation
from sparsefo.data.draft import Keys
from sparsefo.data.readers.graph6 import GraphKind, Lines
from sparsefo.data.store import Ids, Store
from sparsefo.data.streams import structure_at
from sparsefo.data.structure import EDGES, Structure, store_of
from sparsefo.data.universe import KeyedUniverse
from sparsefo.engine.batches import bits
from sparsefo.engine.batches.batch import Batch
from sparsefo.engine.batches.questions import Questions
from sparsefo.engine.optimizer import settings as thresholds
from sparsefo.evaluation.posing import pose
from sparsefo.evaluation.shapes import requirement_of
from sparsefo.formula import Formula, program_of
from sparsefo.logic import syntax as s
from sparsefo.logic.counting import in_counts
from sparsefo.logic.usage import formulas
from sparsefo.logic.variables import require_sentence
from sparsefo.problem import Problem, Settings, choose_successor


class Family:
    """A formula fitted to all graphs of one kind, in which element v is vertex v."""

    def __init__(
        self,
        lines: Lines,
        line: int,
        problem: Problem,
        sentence: s.Formula,
        definitions: Sequence[s.Definition],
    ) -> None:
        self.kind, self._simple = lines.kind(line), lines.source.options.simple
        self.problem, self.sentence, self._definitions = problem, sentence, definitions
        universe = self.problem.store.universe
        assert isinstance(universe, KeyedUniverse)
        vertices = np.arange(self.kind.order, dtype=np.int32)
        self.universe = replace(universe, order=vertices, numbers=vertices)

    @cached_property
    def questions(self) -> Questions:
        arcs = [(0, 1)] if self.kind.directed and not self._simple else [(0, 1), (1, 0)]
        arcs += [(0, 0)] * (self.kind.may_have_loops and not self._simple)
        rows = np.array([arc for arc in arcs if max(arc) < self.kind.order], np.int32)
        model = make_relation(self.kind.order, [*rows.reshape(-1, 2).T.copy()])
        return Questions(Store(self.universe, {EDGES: model}), self._definitions)

    def batch(self, lines: Lines, chosen: Keys) -> Batch:
        def successors() -> bits.Plane:
            flags = np.zeros((self.kind.order, self.kind.order, len(chosen)), np.uint8)
            is_given = self.problem.settings.successor is not None
            for graph, line in enumerate(chosen[:1] if is_given else chosen):
                path = self.path(lines, line)
                flags[path[:-1], path[1:], slice(None) if is_given else graph] = 1
            return bits.packed(flags)

        return Batch(bits.packed(lines.matrices(chosen)), successors)

    def path(self, lines: Lines, line: int) -> Ids:
        """The successor that a graph gets by itself, as vertices."""
        limits.current().poll()
        store = store_of(structure_at(lines, line))
        path = choose_successor(store, self.problem.usage, self.problem.settings.successor)
        assert path is not None
        return self.universe.find_all(store.universe.spellings(path))


class Sorter:
    """Cuts runs of lines into batches, and keeps the families that it has met."""

    def __init__(self, formula: Formula, settings: Settings, each: bool = False) -> None:
        """With ``each``, every rule gets a verdict with reasons, which speak of its own terms.
        Otherwise terms may be spelled out in counts."""
        program = program_of(formula)
        if program.body is not None:
            require_sentence(program.body)
        model = store_of(Structure.from_edges([(0, 1)]))  # A mistake shows before any graph comes.
        has_values = Problem(model, program, Settings(), each=each).usage.tabular
        self._has_batches = settings.engine == "auto" and not (each and has_values)
        self._pose = partial(pose, formula=formula, settings=settings, each=each)
        self._families: dict[GraphKind, Family | None] = {}

    def pieces(
        self, lines: Lines, capacity: Callable[[Family, int], int]
    ) -> list[tuple[Family | None, Keys]]:
        """Batches, and single graphs without a family, in the order of their first lines."""
        pieces: list[tuple[Family | None, Keys]] = []
        for alike in lines.by_kind():
            family = self._family(lines, int(alike[0]))
            size = capacity(family, len(alike)) if family else 0
            if size and family and family.problem.usage.successor:
                size = min(size, thresholds.MOST_SINGLY)
            for start in range(0, len(alike), size or 1):
                pieces.append((family if size else None, alike[start : start + (size or 1)]))
        return sorted(pieces, key=lambda piece: piece[1][0])

    def _family(self, lines: Lines, line: int) -> Family | None:
        kind = lines.kind(line)
        if not self._has_batches or kind.order > thresholds.LARGEST_ORDER:
            return None
        if kind not in self._families:
            limits.current().poll()
            if len(self._families) == thresholds.KEPT_FAMILIES:
                self._families.clear()
            problem = self._pose(structure_at(lines, line))
            asked = _requirement(problem), problem.usage.definitions
            plain = in_counts(*asked, kind.order) if problem.usage.tabular else asked
            self._families[kind] = Family(lines, line, problem, *plain) if plain else None
        return self._families[kind]


def filter_lines(stream: Iterable[Lines], formula: Formula, settings: Settings) -> Iterator[bytes]:
    """The lines whose graphs satisfy a sentence or all rules, as soon as those before are known."""
    sorter = Sorter(formula, settings)
    for lines in stream:
        holds = np.zeros(len(lines), np.bool_)
        pieces = sorter.pieces(lines, _capacity)
        starts = [int(chosen[0]) for _, chosen in pieces] + [len(lines)]
        for (family, chosen), start, end in zip(pieces, starts, starts[1:], strict=False):
            if family is None:
                problem = pose(structure_at(lines, start), formula, settings)
                holds[start] = all(map(problem.holds, _requirement(problem).operands))
            else:
                table = family.batch(lines, chosen).table(family.questions.block(family.sentence))
                holds[chosen] = bits.unpacked(table.planes[0], len(chosen))
            yield lines.as_they_came(start + np.flatnonzero(holds[start:end]))


def _requirement(problem: Problem) -> s.And:
    """The sentences that a graph must satisfy to pass."""
    program = problem.program
    rules = [requirement_of(rule, problem.definitions) for rule in program.rules]
    return s.And(tuple(rules or formulas(program)))


def _capacity(family: Family, graphs: int) -> int:
    block = family.questions.block(family.sentence)
    return family.questions.capacity(block, graphs, thresholds.WORDS_OF_A_BATCH)
