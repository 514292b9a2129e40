"""Running rivals in turns until one finishes.

Each has a thread and a Control of its own, whose kernels wait whenever its turn is over. So only
one runs at a time, with all the cores, no work is done twice, and turns are counted in steps and
not in seconds.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from sparsefo import limits
from sparsefo.engine.ir.plan import Rival
from sparsefo.engine.ir.sources import Source
from sparsefo.errors import FormulaError, MemoryLimitError

_T = TypeVar("_T")


class _Lane(Generic[_T]):
    def __init__(self, rival: Rival, run: Callable[[Source], _T]) -> None:
        self.rival = rival
        self.result: _T | None = None
        self.error: BaseException | None = None
        self._control = limits.in_turns()
        self._reported = 0
        self._thread = threading.Thread(target=self._run, args=(run,), daemon=True)

    def _run(self, run: Callable[[Source], _T]) -> None:
        try:
            with limits.limited(self._control):
                self.result = run(self.rival.source)
        except BaseException as error:
            self.error = error.with_traceback(None) if _gives_way(error) else error
        finally:
            self._control.finish()

    def take_turn(self, steps: int) -> None:
        self._control.grant(steps)
        if self._thread.ident is None:
            self._thread.start()
        self._control.await_turn(limits.current())
        self._report_steps()

    def _report_steps(self) -> None:
        steps = self._control.steps
        limits.current().add_steps(steps - self._reported)
        self._reported = steps

    def stop(self) -> None:
        self._control.cancel()
        if self._thread.ident is not None:
            self._thread.join()
        self._report_steps()
        self.error = None


def race(rivals: Sequence[Rival], run: Callable[[Source], _T]) -> _T:
    """The first result. A rival that runs out of memory drops out, unless it is the last."""
    lanes = [_Lane(rival, run) for rival in rivals]
    turns = [(lane, lane.rival.head_start) for lane in lanes if lane.rival.head_start]
    try:
        while True:
            for lane, steps in turns:
                lane.take_turn(steps)
                if lane.result is not None:
                    return lane.result
                if lane.error is not None:
                    if len(lanes) == 1 or not _gives_way(lane.error):
                        raise lane.error
                    lanes = _without(lane, lanes, run)
                    break
            turns = [(lane, lane.rival.turn) for lane in lanes]
    finally:
        for lane in lanes:
            lane.stop()


def _without(
    failed: _Lane[_T], lanes: list[_Lane[_T]], run: Callable[[Source], _T]
) -> list[_Lane[_T]]:
    """Memory is shared, so the rival that meets the limit need not be the one that holds it.

    The last rivals are the hungriest. So the last one goes, and the one that failed starts again.
    """
    leaving = lanes[-1] if isinstance(failed.error, MemoryLimitError) else failed
    for lane in (failed, leaving):
        lane.stop()
    staying = [lane for lane in lanes if lane is not leaving]
    return [_Lane(lane.rival, run) if lane is failed else lane for lane in staying]


def _gives_way(error: BaseException) -> bool:
    """Elimination refuses too many variables at once with a FormulaError."""
    return isinstance(error, MemoryLimitError | FormulaError)
