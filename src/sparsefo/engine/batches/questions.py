"""A batch as an evaluator of one of its graphs, which notes who else would answer the same.

Every answer is read off bits, and each bit that is read parts the other graphs from the chosen one
or keeps them with it. So whatever is worked out from the answers alone, such as a witness or the
text of a reason, stands for all the graphs that are left at the end.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np

from sparsefo.data.store import Ids, Store
from sparsefo.engine.batches import bits
from sparsefo.engine.batches.batch import Batch
from sparsefo.engine.batches.bits import Plane
from sparsefo.engine.batches.schedule import demand
from sparsefo.engine.evaluator import Binders, Evaluator, PlanSummary, names_of
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.sources import Adjacency, Single, Succession
from sparsefo.engine.ir.terms import Block
from sparsefo.engine.lowering.lower import Lowering
from sparsefo.engine.optimizer import settings
from sparsefo.logic.bounds import MAX_RADIUS, allow_recursion
from sparsefo.logic.syntax import Definition, Formula

Names: TypeAlias = tuple[str, ...]


class Questions:
    """Formulas as blocks, lowered once for all graphs with the universe of ``model``.

    Its relation must have rows and loops if theirs can, and be symmetric only if theirs must be.
    """

    def __init__(self, model: Store, definitions: Sequence[Definition]) -> None:
        allow_recursion(MAX_RADIUS)
        self._order = len(model)
        self._lowering = Lowering(model, definitions, Succession(""))
        self.block = lru_cache(maxsize=settings.KEPT_ENTRIES)(self._block)

    def _block(self, formula: Formula, parameters: Names = (), counted: Names = ()) -> Block:
        """For each value of the parameters, the number of answers in the other variables."""
        term = self._lowering.lower(formula, parameters + counted, {})
        term = summed(range(len(parameters), len(parameters + counted)), term)
        return Block(len(parameters), 0, term, False, False)

    def capacity(self, block: Block, graphs: int, room: int) -> int:
        """How many of so many graphs to take at a time; 0 if each is better off by itself."""
        words = min(self._most_words(block, graphs, room), -(-graphs // bits.WORD))
        if 0 < 4 * words < min(self._order, settings.FEWEST_WORDS):
            words = 1  # NumPy's inner loops then run along a variable, which is longer.
        return bits.WORD * words

    def fits(self, block: Block, batch: Batch) -> bool:
        return self._most_words(block, bits.WORD, settings.MOST_WORDS) >= batch.words

    def _most_words(self, block: Block, graphs: int, room: int) -> int:
        needs = demand(block, self._order)
        shared = min(graphs, bits.WORD) * max(needs.terms, 4) * settings.WORK_OF_A_TERM_ALONE
        if needs.work > shared or needs.room > settings.MOST_WORDS:
            return 0
        words = max(room // needs.room, settings.FEWEST_WORDS)
        words = min(words, settings.MOST_WORDS // needs.room, settings.MOST_WORK // needs.work)
        return max(words, 1)


class Panel:
    """What the members of one batch share."""

    def __init__(self, questions: Questions, batch: Batch) -> None:
        self.questions, self.batch = questions, batch
        self.fits = cache(lambda block: questions.fits(block, batch))
        self._prefixes: dict[tuple[Block, int], list[Plane]] = {}

    def prefixes(self, block: Block, given: int) -> list[Plane]:
        """At place i: whether the given values and i more can be extended to an answer."""
        if (block, given) not in self._prefixes:
            levels = [self.batch.table(block).planes[0]]
            while levels[-1].ndim > given + 1:
                levels.append(np.bitwise_or.reduce(levels[-1], axis=-2))
            self._prefixes[block, given] = levels[::-1]
        return self._prefixes[block, given]


class Member(Evaluator):
    """An Evaluator. ``alone`` makes one for the same graph, for questions too wide for a batch."""

    def __init__(self, panel: Panel, graph: int, alone: Callable[[], Evaluator]) -> None:
        self._panel, self._alone = panel, cache(alone)
        self._word, self._bit = divmod(graph, bits.WORD)
        self.alike: Plane = np.repeat(bits.ONES, panel.batch.words)
        """The graphs that would have given every answer so far."""

    def part_from_all(self) -> None:
        self.alike[:] = 0
        self.alike[self._word] = 1 << self._bit

    def count(
        self, formula: Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> int:
        known = _outside(given, columns)
        block = self._panel.questions.block(formula, tuple(known), tuple(names_of(columns)))
        if not self._panel.fits(block):
            return self._by_itself().count(formula, columns, given)
        planes, values = self._panel.batch.table(block).planes, tuple(known.values())
        return sum(self._read(plane[values]) << digit for digit, plane in enumerate(planes))

    def answers(
        self, formula: Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> Iterator[Ids]:
        known = _outside(given, columns)
        block = self._panel.questions.block(formula, (*known, *names_of(columns)))
        if not self._panel.fits(block):
            return self._by_itself().answers(formula, columns, given)
        levels = self._panel.prefixes(block, len(known))
        rows = self._extensions(levels, tuple(known.values()))
        return (np.array([row[len(known) :]], np.int32) for row in rows)

    def explain(self, formula: Formula, columns: Binders, analyze: bool) -> PlanSummary:
        return self._by_itself().explain(formula, columns, analyze)

    def shortest_path(self, source: int, target: int) -> list[int] | None:
        """Its vertices, by a search from the target in all graphs at once."""
        batch = self._panel.batch
        near = batch.table(Adjacency()).planes[0]
        balls = [np.broadcast_to(batch.table(Single(target)).planes[0], near.shape[1:])]
        while not self._read(balls[-1][source]):
            balls.append(balls[-1] | np.bitwise_or.reduce(near & balls[-1][:, None]))
            if not self._read(np.bitwise_or.reduce(balls[-1] ^ balls[-2])):
                return None
        stops = [source]
        for ball in reversed(balls[:-1]):
            stops.append(next(v for v, row in enumerate(near[stops[-1]] & ball) if self._read(row)))
        return stops

    def _extensions(self, levels: list[Plane], start: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if not self._read(levels[0][start]):
            return
        if len(levels) == 1:
            yield start
            return
        for vertex in range(self._panel.batch.order):
            yield from self._extensions(levels[1:], (*start, vertex))

    def _read(self, row: Plane) -> int:
        bit: int = row.item(self._word) >> self._bit & 1
        self.alike &= row if bit else ~row
        return bit

    def _by_itself(self) -> Evaluator:
        self.part_from_all()
        return self._alone()


def _outside(given: Mapping[str, int] | None, columns: Binders) -> dict[str, int]:
    return {name: value for name, value in (given or {}).items() if name not in names_of(columns)}
