"""From a draft to a store: number the elements, then sort each relation.

The numbering comes from a graph of links that joins the neighbouring columns of every row. It has
the Gaifman graph's hubs at a cost linear in the cells, and it ignores the order of rows.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.draft import EMPTY_KEY, Draft, DraftTable
from sparsefo.data.store import EMPTY, Graph, Ids, Relation, Store, gaifman_key, undirected_graph
from sparsefo.data.universe import KeyedUniverse

# A pass over the whole universe pays for a relation with at least this share of its size in rows.
_DENSE_SHARE = 1 / 16


def build_store(draft: Draft) -> Store:
    """The store of a draft, whose columns it takes so as to free them early."""
    control = limits.current()
    universe, columns = _densify(draft)
    pairs = [pair for _, table in sorted(columns.items()) for pair in pairwise(table)]
    links = undirected_graph(len(universe), pairs)
    del pairs
    order, numbers = native.number_for_locality(control, links.offsets, links.targets)
    universe = replace(universe, order=order, numbers=numbers)

    relations, derived = {}, {}
    linking = [name for name, table in columns.items() if len(table) > 1]
    renumbered = np.append(numbers, np.int32(EMPTY))
    for name, table in draft.tables.items():
        if linking == [name] and table.undirected and not _keeps_loops(table, columns[name]):
            del columns[name]  # The links are this very relation, already sorted.
            graph = Graph(*native.renumber(control, links.offsets, links.targets, order, numbers))
            relations[name] = _from_graph(graph, table)
            derived[gaifman_key(linking)] = graph
        else:
            ids = [renumbered[column] for column in columns.pop(name)]
            relations[name] = _relation(len(universe), ids, table)
    return Store(universe, relations, derived)


def make_relation(size: int, columns: list[Ids]) -> Relation:
    """The relation of some rows, in any order and with repeats, on ``size`` elements."""
    return _relation(size, columns, DraftTable([]))


def _densify(draft: Draft) -> tuple[KeyedUniverse, dict[str, list[Ids]]]:
    """The universe, not yet numbered, and each table's columns as places in its sorted keys."""
    keys = [column for table in draft.tables.values() for column in table.columns]
    vocabulary, sorted_keys, dense = native.densify(
        limits.current(), keys + draft.declared, draft.vocabulary
    )
    places: Iterator[Ids] = iter(dense)
    columns = {name: list(islice(places, len(t.columns))) for name, t in draft.tables.items()}
    for table in draft.tables.values():
        table.columns = []
    objects = draft.objects
    if objects:
        new_keys = vocabulary.find(draft.vocabulary.spell(np.fromiter(objects, np.int64)))
        objects = dict(zip(new_keys.tolist(), objects.values(), strict=True))
        objects.pop(EMPTY_KEY, None)
    identity = np.arange(len(sorted_keys), dtype=np.int32)
    return KeyedUniverse(vocabulary, sorted_keys, identity, identity, objects), columns


def _keeps_loops(table: DraftTable, columns: list[Ids]) -> bool:
    return table.loops and _has_loops(*columns)


def _has_loops(first: Ids, second: Ids) -> bool:
    return bool(np.any(first[first == second] != EMPTY))


def _from_graph(graph: Graph, table: DraftTable) -> Relation:
    columns = native.sources(limits.current(), graph.offsets), graph.targets
    return Relation(columns, len(graph.targets), 2, table.names, symmetric=True)


def _relation(size: int, columns: list[Ids], table: DraftTable) -> Relation:
    if not columns:
        return Relation((), int(table.holds), 0 if table.holds else None)
    has_empty_cells = any(column.min(initial=0) == EMPTY for column in columns)
    if len(columns) != 2:
        rows = tuple(native.sort_rows(limits.current(), columns))
        return Relation(rows, len(rows[0]), len(rows), table.names, has_empty_cells=has_empty_cells)
    if table.undirected:
        first, second = _adjacency(
            size, [(columns[0], columns[1]), (columns[1], columns[0])], table
        )
    elif has_empty_cells or len(columns[0]) < size * _DENSE_SHARE:
        first, second = native.sort_rows(limits.current(), columns)
    else:
        first, second = _adjacency(size, [(columns[0], columns[1])], table)
    return Relation(
        (first, second),
        len(first),
        2,
        table.names,
        symmetric=table.undirected or _is_symmetric(first, second),
        has_loops=_has_loops(first, second),
        has_empty_cells=has_empty_cells,
    )


def _adjacency(size: int, pairs: list[tuple[Ids, Ids]], table: DraftTable) -> tuple[Ids, Ids]:
    control = limits.current()
    offsets, targets = native.adjacency(control, size, pairs, table.loops)
    return native.sources(control, offsets), targets


def _is_symmetric(first: Ids, second: Ids) -> bool:
    if first.sum(dtype=np.int64) != second.sum(dtype=np.int64):
        return False
    transposed = native.sort_rows(limits.current(), [second, first])
    return np.array_equal(transposed[0], first) and np.array_equal(transposed[1], second)
