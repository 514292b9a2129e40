"""What every engine offers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias, runtime_checkable

from sparsefo.data.store import Ids
from sparsefo.logic.syntax import Formula, SortTerm, Value, Variable

if TYPE_CHECKING:
    from sparsefo.values.column import Column

Binders: TypeAlias = Sequence[str | Variable]
"""The variables of an answer. A bare name ranges over the elements."""


def names_of(columns: Binders) -> list[str]:
    return [each if isinstance(each, str) else each.name for each in columns]


class Work(NamedTuple):
    steps: int
    seconds: float


@dataclass(frozen=True)
class PlanPart:
    """One operator of a plan. Steps and seconds are known only after it has run."""

    name: str
    operator: str
    text: str
    steps: int | None = None
    seconds: float | None = None


@dataclass(frozen=True)
class PlanSummary:
    parts: tuple[PlanPart, ...]
    growth: str
    """A few words, such as "linear" or "up to n^3"."""
    notes: tuple[str, ...] = ()
    """Sentences on what limits the growth."""
    count: int | None = None
    steps: int | None = None
    rules: tuple[str, ...] = ()
    """The names of the rewrite rules that made the plan."""


class Evaluator(Protocol):
    """Evaluates resolved formulas on one store, with one set of definitions and one successor.

    ``given`` assigns numbers to the free variables that are not among ``columns``. Work
    is shared between calls, and runs under the limits that are current at the time.
    """

    def count(
        self, formula: Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> int: ...

    def answers(
        self, formula: Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> Iterator[Ids]:
        """Non-empty batches of distinct answers, each of shape (rows, columns), found lazily."""

    def values(
        self, terms: Sequence[Value], columns: Sequence[Variable], rows: Ids
    ) -> "list[Column]":
        """Each term at each row of numbers. Only a tabular program may ask for this."""
        raise TypeError("a program on elements has no typed values")

    def explain(self, formula: Formula, columns: Binders, analyze: bool) -> PlanSummary: ...


@runtime_checkable
class SortingEvaluator(Protocol):
    """One that can find the first answers in an order without giving all of them."""

    def best(
        self, formula: Formula, columns: Binders, order: Sequence[SortTerm], limit: int
    ) -> Ids | None:
        """None if it cannot sort by these terms."""
