"""What a structure holds, in the form that the kernels read.

Elements are dense 32-bit numbers. Hubs come first, by falling degree, and the other elements
follow with neighbours close together. Results never depend on that numbering, only speed does.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar, cast

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.catalogue import DataTable
from sparsefo.data.cells import Cells, RawColumn
from sparsefo.data.declared import Declared
from sparsefo.values.types import ValueType

if TYPE_CHECKING:
    from sparsefo.values.column import Column

Ids: TypeAlias = npt.NDArray[np.int32]
Offsets: TypeAlias = npt.NDArray[np.int64]
_T = TypeVar("_T")

EMPTY = -1
"""The number in an empty cell."""


class Universe(Protocol):
    """The elements behind the numbers."""

    def __len__(self) -> int: ...

    def find(self, text: str, numeric: bool = False) -> int | None:
        """The element spelled so; else, if ``numeric``, the one element of that value."""

    def find_all(self, texts: Sequence[str]) -> Ids:
        """The element with each spelling, or EMPTY where there is none."""

    def find_keys(self, keys: npt.NDArray[np.int64]) -> Ids:
        """The same for keys, as in a Draft. An integer of ordinary size is its own key."""

    def spellings(self, ids: Ids) -> list[str]: ...

    def values(self, ids: Ids) -> list[Any]:
        """The elements as Python callers get them: their own objects, or text from files."""

    def to_arrow(self, ids: Ids) -> Any: ...

    def raw_column(self, ids: Ids) -> RawColumn:
        """The elements as the cells of a table."""

    def read_as(self, type: ValueType) -> "Column":
        """Every element's spelling as a value of a type, or null if it spells none."""

    def to_csv(self, columns: Sequence[Ids]) -> bytes: ...

    def ranks(self) -> Ids:
        """Each element's rank under ``<``, from 0 without gaps. Equal numbers share a rank."""

    def rank_range(self, text: str) -> tuple[int, int]:
        """How many ranks lie below a spelling, and how many up to it. It need not be an element."""


@dataclass(frozen=True, eq=False)
class Relation:
    """Distinct rows in lexicographic order, as one contiguous array for each column."""

    columns: tuple[Ids, ...]
    rows: int
    arity: int | None
    """None for an empty relation that fits any arity."""
    column_names: tuple[str, ...] | None = None
    symmetric: bool = False
    """Whether the relation is binary and equal to its transpose."""
    has_loops: bool = False
    """Whether the relation is binary and has a row (v, v)."""
    has_empty_cells: bool = False


@dataclass(frozen=True, eq=False)
class Graph:
    """A simple undirected graph: v's sorted neighbours are ``targets[offsets[v]:offsets[v+1]]``."""

    offsets: Offsets
    targets: Ids

    def __len__(self) -> int:
        return len(self.offsets) - 1


class Store:
    """Elements and their relations, and the same data as tables of typed columns."""

    is_remote = False
    """Whether it only stands in for data in an SQL engine."""
    lists_at_once = False
    """Whether all answers must be found before the caller gets the first."""
    slowness = 1
    """How many times longer than in memory a reason may take."""

    is_narrowed = False

    def __init__(
        self,
        universe: Universe,
        relations: Mapping[str, Relation],
        cache: dict[Hashable, Any] | None = None,
    ) -> None:
        self._universe, self._relations, self._cache = universe, relations, cache or {}
        self.declared: Mapping[str, Declared] = {}

    @property
    def universe(self) -> Universe:
        return self._universe

    @property
    def relations(self) -> Mapping[str, Relation]:
        return self._relations

    @cached_property
    def tables(self) -> Mapping[str, DataTable]:
        """One for each relation. Using them never builds the universe."""
        cells = partial(_relation_cells, self.universe, self.relations)
        return {n: DataTable(n, partial(cells, n), self.declared) for n in self.relations}

    def __len__(self) -> int:
        return len(self.universe)

    def cached(self, key: Hashable, build: Callable[[], _T]) -> _T:
        """Keep something derived from the data. Racing threads may both build; one result wins."""
        if key not in self._cache:
            self._cache.setdefault(key, build())
        return cast(_T, self._cache[key])

    def element_values(self, type: ValueType) -> "Column":
        """Every element read as a type, or null if it spells none. TEXT gives the spellings."""
        return self.cached(("element values", type), lambda: self.universe.read_as(type))

    def narrowed(self, read: Mapping[str, frozenset[int]]) -> "Store":
        """A store with the same tables, whose elements are only those of some columns, and whose
        other cells are empty. It is this store itself if that would save little."""
        return self

    def columns_near(self, name: str, elements: list[int]) -> tuple[Ids, ...]:
        """Of a relation, at least some rows of these elements, and the rows among those in them."""
        return self.relations[name].columns

    @property
    def in_memory(self) -> "Store | None":
        """An SQL engine's data is that only if it was read here and handed over."""
        return self

    def held(self) -> AbstractContextManager[object]:
        """Within this, all calls see the same data. In memory they always do."""
        return nullcontext()

    def settle(self) -> None:
        """Find every fault of the sources now, and never read from them again."""
        for table in self.tables.values():
            table.settle()

    def gaifman(self, names: Collection[str] | None = None) -> Graph:
        """The Gaifman graph of the named relations, or of all."""
        chosen = self.relations if names is None else names
        linking = {name for name in chosen if len(self.relations[name].columns) > 1}
        relations = [self.relations[name] for name in linking]
        return self.cached(gaifman_key(linking), lambda: _gaifman(len(self), relations))

    def degrees(self) -> npt.NDArray[np.integer[Any]]:
        """Those of the whole Gaifman graph, which is not built if rows are wide."""
        tables = [r.columns for r in self.relations.values() if len(r.columns) > 1]
        if all(len(columns) == 2 for columns in tables):
            return np.diff(self.gaifman().offsets)
        return native.gaifman_degrees(limits.current(), len(self), tables)


class RelationCells(Cells):
    """A relation that came from no table, as a table of its rows in the order of elements."""

    is_relation = True

    def __init__(
        self,
        store: Callable[[], Store],
        name: str,
        arity: int | None,
        names: tuple[str, ...] | None,
    ) -> None:
        self._make_store, self._name = store, name
        self.arity, self.names = arity, names or (("source", "target") if arity == 2 else None)

    def count(self) -> int:
        return self._store.relations[self._name].rows

    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        columns = self._store.relations[self._name].columns
        return [self._store.universe.raw_column(columns[i][self._order]) for i in indexes]

    @cached_property
    def _store(self) -> Store:
        return self._make_store()

    @cached_property
    def _order(self) -> npt.NDArray[np.intp]:
        ranks = np.append(self._store.universe.ranks(), np.int32(EMPTY))
        return np.lexsort([ranks[ids] for ids in self._store.relations[self._name].columns[::-1]])


def _relation_cells(universe: Universe, relations: Mapping[str, Relation], name: str) -> Cells:
    relation = relations[name]
    store = partial(Store, universe, relations)
    return RelationCells(store, name, relation.arity, relation.column_names)


def gaifman_key(linking: Collection[str]) -> Hashable:
    return "gaifman", frozenset(linking)


def undirected_graph(size: int, pairs: Sequence[tuple[Ids, Ids]]) -> Graph:
    """The graph that joins ``a[i]`` and ``b[i]`` for each pair (a, b), unless equal or EMPTY."""
    arcs = [*pairs, *((b, a) for a, b in pairs)]
    return Graph(*native.adjacency(limits.current(), size, arcs, False))


def _gaifman(size: int, relations: Sequence[Relation]) -> Graph:
    match relations:
        case [Relation(symmetric=True, has_loops=False, has_empty_cells=False) as only]:
            sources, targets = only.columns
            offsets = np.searchsorted(sources, np.arange(size + 1, dtype=np.int32))
            return Graph(offsets.astype(np.int64, copy=False), targets)
    pairs = [pair for relation in relations for pair in combinations(relation.columns, 2)]
    return undirected_graph(size, pairs)
