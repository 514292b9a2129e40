"""The results of operators during one call, and what each one cost."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Protocol, TypeAlias

from sparsefo import limits
from sparsefo.engine.evaluator import Work
from sparsefo.engine.execution.tables import Table
from sparsefo.engine.ir.sources import Operator

Result: TypeAlias = tuple[Table, ...]


class KeptResults(Protocol):
    def get(self, key: Operator) -> Result | None: ...

    def __setitem__(self, key: Operator, value: Result) -> None: ...


class Results:
    """A call holds on to all that it uses, whatever happens to the results that are ``kept``."""

    def __init__(self, kept: KeptResults) -> None:
        self.work: dict[Operator, Work] = {}
        self._kept = kept
        self._keeping = True
        self._held: dict[Operator, Result] = {}

    def find(self, operator: Operator) -> Result | None:
        if operator not in self._held and (result := self._kept.get(operator)):
            self._held[operator] = result
        return self._held.get(operator)

    def add(self, operator: Operator, result: Result) -> Result:
        """A table with integers from the call's pool is not kept, so that the pool can be freed."""
        self._held[operator] = result
        if self._keeping and not any(table.has_large_weights for table in result):
            self._kept[operator] = result
        return result

    def compute(self, operator: Operator, run: Callable[[], Result]) -> Result:
        control = limits.current()
        control.poll()
        steps, start = control.steps, perf_counter() - control.waited
        try:
            return self.add(operator, run())
        finally:
            self.work[operator] = Work(
                control.steps - steps, perf_counter() - control.waited - start
            )

    @contextmanager
    def scratch(self) -> Iterator[None]:
        """What is computed meanwhile is neither kept, nor held afterwards."""
        held, work = dict(self._held), dict(self.work)
        self._keeping, keeping = False, self._keeping
        try:
            yield
        finally:
            self._keeping, self._held, self.work = keeping, held, work
