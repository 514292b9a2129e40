"""A formula fitted to a structure, with the engine and the successor that evaluate it."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias, TypedDict

from sparsefo import limits
from sparsefo._native import Control
from sparsefo.data.lazy import LazyStore
from sparsefo.data.store import Ids, Store
from sparsefo.engine.evaluator import Evaluator
from sparsefo.engine.ir.plan import Eliminate
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.errors import Error, FormulaError
from sparsefo.logic import syntax as s
from sparsefo.logic.confinement import columns_read, equated_constants
from sparsefo.logic.resolve import resolve, resolve_each
from sparsefo.logic.usage import Usage, usage
from sparsefo.sparsity.orders import order_of, read_order
from sparsefo.sparsity.successor import successor_path

ENGINES = ("auto", "general", "reference")
SuccessorLike: TypeAlias = str | os.PathLike[str] | Iterable[Any]


class Options(TypedDict, total=False):
    """The keyword arguments that every evaluating function takes."""

    engine: str
    threads: int | None
    timeout: float | None
    memory_limit: int | str | None
    successor: SuccessorLike | None


@dataclass(frozen=True)
class Settings:
    """The options of one call, with their defaults."""

    engine: str = "auto"
    threads: int | None = None
    timeout: float | None = None
    memory_limit: int | str | None = None
    successor: SuccessorLike | None = None

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise Error(f"the engine must be auto, general or reference, not {self.engine!r}")

    def control(self) -> Control:
        """The limits, with a clock that starts now."""
        return limits.control_for(self.threads, self.timeout, self.memory_limit)

    def limited(self) -> AbstractContextManager[Control]:
        return limits.limited(self.control())


class Problem:
    """All its formulas go through one evaluator, so they share their work."""

    def __init__(
        self, store: Store, program: s.Program, settings: Settings, each: bool = False
    ) -> None:
        """With ``each``, a rule that does not fit the data is left out, and kept in ``errors``."""
        self.store = self._whole_store = store
        self.settings = settings
        self.unresolved = program
        self.warnings: list[str] = []
        self.errors: dict[str, FormulaError] = {}
        if each:
            self.program, self.errors = resolve_each(program, store.tables, self.warnings.append)
        else:
            self.program = resolve(program, store.tables, self.warnings.append)
        self.usage = usage(self.program)
        self.definitions = {definition.name: definition for definition in self.usage.definitions}
        if store.is_remote:
            _refuse_native_options(settings)
        elif settings.successor is None:
            self.store = narrowest_store(store, self.program, self.usage)
        self.successor = choose_successor(store, self.usage, settings.successor)

    @cached_property
    def evaluator(self) -> Evaluator:
        return make_evaluator(self.settings.engine, self.store, self.usage, self.successor)

    def holds(self, formula: s.Formula, given: Mapping[str, int] | None = None) -> bool:
        return next(self.evaluator.answers(formula, (), given), None) is not None

    def can_decide(self, formula: s.Formula) -> bool:
        """Whether the store has all the elements that matter to a formula other than its own."""
        if not self.store.is_narrowed:
            return True
        program = s.Program(self.usage.definitions, body=formula)
        return columns_read(program, usage(program)) is not None

    def fitted_to(self, formula: s.Formula) -> "Problem":
        """For another resolved sentence. Its elements may be numbered differently."""
        other = copy(self)
        vars(other).pop("evaluator", None)
        other.store = self.store if self.can_decide(formula) else self._whole_store
        other.program = s.Program(self.usage.definitions, body=formula)
        other.usage = usage(other.program)
        return other


def _refuse_native_options(settings: Settings) -> None:
    if settings.engine != "auto":
        raise Error(f"the engine `{settings.engine}` works in memory, so it cannot go with --on")
    if settings.successor is not None:
        raise Error("on an SQL engine `succ` follows the sort order, so it takes no successor")


def make_evaluator(engine: str, store: Store, used: Usage, successor: Ids | None) -> Evaluator:
    """Each is imported only here, since that is much of a small check's time."""
    strategy = Strategy(only=Eliminate if engine == "general" else None)
    if store.is_remote:
        from sparsefo.sql.evaluator import SqlEvaluator

        return SqlEvaluator(store, used)
    if engine == "reference":
        from sparsefo.engine.reference import Reference

        return Reference(store, used.definitions, successor)
    if used.tabular:
        from sparsefo.engine.tabular import Tabular

        return Tabular(store, used.definitions, successor, strategy)
    from sparsefo.engine.planned import Planned

    return Planned(store, used.definitions, successor, strategy)


def narrowest_store(store: Store, program: s.Program, used: Usage) -> Store:
    """A store of just the columns that a program reads, if that surely gives the same answers."""
    if not isinstance(store, LazyStore) or (read := columns_read(program, used)) is None:
        return store
    narrow = store.narrowed(read)
    if narrow is store or not used.elements:
        return narrow
    find, equated = narrow.universe.find, equated_constants(program, used)
    for constant in used.matched_constants:
        # Another column may hold this very spelling, or a second spelling of its value.
        goes_by_value = find(constant.text, constant.numeric) is not None
        if find(constant.text) is None and (goes_by_value or constant in equated):
            return store
    return narrow if len(narrow) else store


def choose_successor(store: Store, used: Usage, chosen: SuccessorLike | None) -> Ids | None:
    """The caller's successor; else, if ``succ`` is used, one that keeps what is read sparse."""
    if isinstance(chosen, str | os.PathLike):
        return read_order(chosen, store)
    if chosen is not None:
        return order_of(chosen, store, "the successor")
    if not used.successor or store.is_remote:
        return None
    names = successor_relations(store, used)
    return store.cached(("successor", names), lambda: successor_path(store.gaifman(names)))


def successor_relations(store: Store, used: Usage) -> frozenset[str]:
    """The relations on whose Gaifman graph the successor is built.

    They are those that the formula reads. If it uses ``dist``, or reads nothing that joins two
    elements, they are all.
    """
    joining = frozenset(name for name, table in store.relations.items() if len(table.columns) > 1)
    return joining if used.distance else joining.intersection(used.relations) or joining


def first_rows(batches: Iterator[Ids], most: int) -> Iterator[Ids]:
    """The batches, cut off after so many rows. No batch is computed that is not needed."""
    while most > 0 and (batch := next(batches, None)) is not None:
        yield batch[:most]
        most -= len(batch)
