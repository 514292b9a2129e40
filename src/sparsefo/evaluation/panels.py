"""``check`` on each of many graphs, worked out once for all that get the same verdict.

The ordinary code decides a sentence on one graph of a batch, and finds its reasons. Its evaluator
tells which other graphs would have answered every question alike, and they share the result. Code
that looks at the graph's relation directly parts it from all others, so sharing is always exact.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from sparsefo import limits
from sparsefo.data.build import make_relation
from sparsefo.data.draft import Keys
from sparsefo.data.readers.graph6 import Lines
from sparsefo.data.store import Relation, Store
from sparsefo.data.streams import structure_at
from sparsefo.data.structure import EDGES, Structure
from sparsefo.engine.batches import bits
from sparsefo.engine.batches.questions import Member, Panel
from sparsefo.engine.evaluator import Evaluator
from sparsefo.engine.optimizer import settings as thresholds
from sparsefo.evaluation.answers import spelled_batches
from sparsefo.evaluation.posing import pose
from sparsefo.evaluation.shapes import opening_of
from sparsefo.evaluation.streams import Family, Sorter
from sparsefo.evaluation.verdict import (
    Verdict,
    bare_finding,
    combined,
    decide,
    rules_of,
    verdict_on,
)
from sparsefo.formula import Formula
from sparsefo.logic import syntax as s
from sparsefo.logic.usage import formulas
from sparsefo.problem import Problem, Settings, make_evaluator

_T = TypeVar("_T")


class Checker(Generic[_T]):
    """Gives what ``describe`` makes of each graph's verdict.

    Without ``reasons`` or ``counterexamples``, it must not ask for them. The first ``drawn`` graphs
    that fail get verdicts of their own, which can also draw their evidence. A rule with an error
    does not stop the others.
    """

    def __init__(
        self,
        formula: Formula,
        settings: Settings,
        describe: Callable[[Verdict], _T],
        reasons: bool,
        drawn: int = 0,
        counterexamples: bool = False,
    ) -> None:
        self._formula, self._settings, self._describe = formula, settings, describe
        self._reasons, self.drawn, self._counterexamples = reasons, drawn, counterexamples

    def each(self, stream: Iterable[Lines | Structure]) -> Iterator[_T]:
        for item in stream:
            if isinstance(item, Structure):
                yield self._alone(item)[1]
                continue
            waiting: dict[int, tuple[bool, _T] | None] = {}
            turn = 0
            for line, outcome in self._unordered(item):
                waiting[line] = outcome
                while turn in waiting:
                    outcome = waiting.pop(turn)
                    if outcome is None or (self.drawn and not outcome[0]):
                        outcome = self._alone(structure_at(item, turn))
                    yield outcome[1]
                    turn += 1

    @cached_property
    def _sorter(self) -> Sorter:
        return Sorter(self._formula, self._settings, each=True)

    def _alone(self, data: Structure) -> tuple[bool, _T]:
        verdict = verdict_on(pose(data, self._formula, self._settings, each=True), keep_going=True)
        description = self._describe(verdict)
        self.drawn -= bool(self.drawn and not verdict)
        return verdict.holds, description

    def _unordered(self, lines: Lines) -> Iterator[tuple[int, tuple[bool, _T] | None]]:
        """Each line with its outcome, or with None if its graph is to go by itself."""
        for family, chosen in self._sorter.pieces(lines, _capacity):
            outcomes = [None] if family is None else self._shared(family, lines, chosen)
            yield from zip(chosen.tolist(), outcomes, strict=True)

    def _shared(self, family: Family, lines: Lines, chosen: Keys) -> Iterator[tuple[bool, _T]]:
        panel = Panel(family.questions, family.batch(lines, chosen))
        program = family.problem.program
        parts: Sequence[s.Formula | s.Rule] = rules_of(family.problem) or formulas(program)
        verdicts: list[Verdict] = []
        labels = np.full((len(chosen), len(parts)), -1, np.int32)
        outcomes: dict[bytes, tuple[bool, _T]] = {}
        for graph, row in enumerate(labels):
            if (key := row.tobytes()) not in outcomes:
                for part in np.flatnonzero(row < 0).tolist():
                    seat = _Seat(family, panel, lines, int(chosen[graph]), graph)
                    verdicts.append(self._decide(seat.problem(), parts[part]))
                    labels[bits.unpacked(seat.member.alike, len(chosen)), part] = len(verdicts) - 1
                own = tuple(verdicts[label] for label in row)
                verdict = combined(own) if program.body is None else own[0]
                outcomes[key := row.tobytes()] = verdict.holds, self._describe(verdict)
            yield outcomes[key]

    def _decide(self, problem: Problem, subject: s.Formula | s.Rule) -> Verdict:
        """The verdict without its data, and so without drawings."""
        verdict = decide(problem, subject, several=self._reasons)
        detached = replace(verdict, _evidence=None)
        if self._reasons and verdict._evidence:
            examples = [replace(each, sketch=lambda: None) for each in verdict._evidence.examples]
            vars(detached)["_finding"] = replace(bare_finding(verdict), examples=examples)
        if self._counterexamples and verdict._evidence and not verdict.holds:
            columns, batches = spelled_counterexamples(verdict)
            vars(detached)["_spelled"] = columns, [[row for rows in batches for row in rows]]
        limits.current().poll()  # Reasons that a limit has cut short are not passed on to others.
        return detached


def spelled_counterexamples(
    verdict: Verdict,
) -> tuple[tuple[str, ...], Iterable[list[tuple[str, ...]]]]:
    """The names of the columns, and batches of rows."""
    if "_spelled" in vars(verdict):
        columns, batches = vars(verdict)["_spelled"]
        return columns, batches
    answers = verdict.counterexamples
    return answers.columns, spelled_batches(answers)


def _capacity(family: Family, graphs: int) -> int:
    """A batch must have room for all values of each sentence's outer variables."""
    questions, definitions = family.questions, family.problem.definitions
    openings = [opening_of(each, definitions) for each in formulas(family.problem.program)]
    blocks = [
        questions.block(each.decisive, tuple(v.name for v in each.variables)) for each in openings
    ]
    blocks.append(questions.block(family.sentence))
    sizes = [questions.capacity(block, graphs, thresholds.WORDS_OF_A_PANEL) for block in blocks]
    return min(*sizes, thresholds.LARGEST_PANEL)


class _Seat(Mapping[str, Relation]):
    """The relations of one graph of a batch, made if anything asks for them."""

    def __init__(self, family: Family, panel: Panel, lines: Lines, line: int, graph: int) -> None:
        self._family, self._lines, self._line = family, lines, line
        self.member = Member(panel, graph, self._evaluator)
        self._store = Store(family.universe, self)

    def problem(self) -> Problem:
        problem = copy(self._family.problem)
        problem.store, problem.evaluator, problem.successor = self._store, self.member, None
        return problem

    def __getitem__(self, name: str) -> Relation:
        return self._relations[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._relations)

    def __len__(self) -> int:
        return len(self._relations)

    @cached_property
    def _relations(self) -> dict[str, Relation]:
        self.member.part_from_all()
        tails, heads, _ = np.nonzero(self._lines.matrices(np.array([self._line])))
        columns = [tails.astype(np.int32), heads.astype(np.int32)]
        return {EDGES: make_relation(len(self._store), columns)}

    def _evaluator(self) -> Evaluator:
        used = self._family.problem.usage
        path = self._family.path(self._lines, self._line) if used.successor else None
        return make_evaluator("auto", self._store, used, path)
