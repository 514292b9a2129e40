"""Listing the pairs of two axes that inequalities relate.

Sweeps tell which members of the first axis have partners, and the least and the greatest rank of
those in some order. Only the members of the second axis that have its key and a rank between the
two are tried. Where all inequalities bound one value, those are just the partners.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.store import Ids
from sparsefo.engine.execution.passes import Outcome, Outcomes
from sparsefo.engine.execution.positions import Codes, Members, over_one_denominator
from sparsefo.engine.ir import passes as p
from sparsefo.engine.lowering.rows.clauses import standing_for, unsigned
from sparsefo.engine.lowering.rows.context import Gathering, Lowerer
from sparsefo.engine.lowering.rows.joining import onto
from sparsefo.engine.lowering.rows.monotone import links_by_sign
from sparsefo.engine.lowering.rows.reducing import by_links
from sparsefo.engine.optimizer.settings import FIRST_BATCH, WINDOW
from sparsefo.values.arrays import spread
from sparsefo.values.types import ValueType

_Longs = npt.NDArray[np.int64]
_RANK_BITS = 32


class _Ranges(NamedTuple):
    """For each of some first members, where its candidates start and stop in ``order``."""

    order: Ids
    starts: _Longs
    stops: _Longs

    def tail(self, start: int) -> "_Ranges":
        return _Ranges(self.order, self.starts[start:], self.stops[start:])


class PairLister:
    def __init__(
        self,
        lowerer: Lowerer,
        run: Callable[[Sequence[p.Pass], Outcomes | None], list[Outcome]],
        pairs: Gathering,
        frame: p.Supplied,
    ) -> None:
        self._lowerer, self._run, self._pairs, self._frame = lowerer, run, pairs, frame
        self._first, self._second = pairs.bound
        self._ties = [tie.towards(self._second) for c in pairs.clauses if (tie := lowerer.tie(c))]
        self._orders = [tie for tie in self._ties if tie.is_order]

    @property
    def applies(self) -> bool:
        """Whether there is an inequality. The planner lists better what only keys relate."""
        plain = (each.part(unsigned(each.node)) for each in self._pairs.clauses)
        return bool(self._orders) or any(links_by_sign(self._lowerer, each) for each in plain)

    def batches(self, having: p.Pass) -> Iterator[Ids]:
        """In lexicographic order. ``having`` is true of the first members that have a partner."""
        equal = [tie for tie in self._ties if tie.operator == "="]
        sides = [(tie.left.values, tie.right.values) for tie in equal]
        keys = p.keys(self._first.domain, self._second.domain, sides)
        mask, codes = self._run([having, keys], None)
        firsts = np.flatnonzero(spread(mask, len(codes.left))).astype(np.int32)
        if not len(firsts):
            return
        ranges = _ranges(codes, firsts, 0, 0, 0)
        # Whole groups are tried at first, while that costs less than narrowing them.
        size = len(codes.left) + len(codes.right) + self._lowerer.few
        done = _fitting(ranges, size)
        yield from self._tried(firsts[:done], ranges, size)
        if done < len(firsts):
            options = [ranges.tail(done), *self._narrowed(codes, firsts[done:])]
            best = min(options, key=lambda each: int((each.stops - each.starts).sum()))
            yield from self._tried(firsts[done:], best, max(size, WINDOW))

    def _narrowed(self, codes: Codes, firsts: Ids) -> Iterator[_Ranges]:
        for order in dict.fromkeys(tie.order[1] for tie in self._orders):
            ranks = p.Calculated("coalesce", (p.Numeral(order), p.uniform(-1)))
            value = standing_for(
                self._second, ranks, ValueType.INTEGER, self._pairs.clauses[0].survey
            )
            partners = Gathering((self._second,), self._pairs.clauses, value)
            least = by_links(self._lowerer, "min", partners, self._first)
            greatest = by_links(self._lowerer, "max", partners, self._first)
            if least and greatest:
                own, *ends = self._run([order, least, greatest], None)
                low, high = (over_one_denominator(e.spread(len(codes.left)))[0] for e in ends)
                yield _ranges(codes, firsts, own + 1, low[firsts] + 1, high[firsts] + 1)

    def _tried(self, firsts: Ids, ranges: _Ranges, size: int) -> Iterator[Ids]:
        moves = onto(self._lowerer, self._frame, self._pairs.bound)
        test = p.conjoined([self._lowerer.truth(each.after(moves)) for each in self._pairs.clauses])
        widths = ranges.stops - ranges.starts
        ends = np.concatenate([[0], widths.cumsum()])
        begin, most = 0, FIRST_BATCH
        while begin < len(firsts):
            end = int(ends.searchsorted(ends[begin] + size, "right")) - 1
            some = slice(begin, min(max(end, begin + 1), begin + most, len(firsts)))
            limits.current().add_steps(int(ends[some.stop] - ends[begin]))
            places = np.repeat(ranges.starts[some] - ends[some], widths[some])
            places += np.arange(ends[begin], ends[some.stop])
            left, right = np.repeat(firsts[some], widths[some]), ranges.order[places]
            (passes,) = self._run([test], {self._frame: Members(len(left), (left, right))})
            found = spread(passes, len(left))
            yield np.column_stack(native.sort_rows(limits.current(), [left[found], right[found]]))
            begin, most = some.stop, min(most * FIRST_BATCH, len(firsts))


def _ranges(
    codes: Codes, firsts: Ids, ranks: Ids | int, low: _Longs | int, high: _Longs | int
) -> _Ranges:
    marks = (codes.right.astype(np.int64) << _RANK_BITS) + ranks
    order = marks.argsort().astype(np.int32)
    marks, own = marks[order], codes.left[firsts].astype(np.int64) << _RANK_BITS
    limits.current().add_steps(len(marks) + len(own))
    return _Ranges(order, marks.searchsorted(own + low), marks.searchsorted(own + high, "right"))


def _fitting(ranges: _Ranges, size: int) -> int:
    """How many of the first ranges hold at most so many members together; at least one."""
    return max(1, int((ranges.stops - ranges.starts).cumsum().searchsorted(size, "right")))
