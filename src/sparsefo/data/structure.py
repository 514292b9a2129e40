"""The public face of a store, and the ways to make one from Python values."""

import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from sparsefo.data.attributes import EDGES as EDGES
from sparsefo.data.attributes import VertexAttributes, attribute_tables, values_of_edges
from sparsefo.data.build import build_store
from sparsefo.data.declared import declarations
from sparsefo.data.draft import EMPTY_KEY, Draft, DraftTable, Keys, held, null_markers
from sparsefo.data.lazy import open_store
from sparsefo.data.store import Store
from sparsefo.data.values import keys_of_array, keys_of_values
from sparsefo.errors import DataError

_ENDS = (("source", "target"), ("src", "dst"), ("from", "to"))


class Structure:
    """A finite universe and named relations on it. It never changes, so threads may share it.

    Make one with ``sparsefo.load`` or a ``from_`` method. Its length is the number of elements.
    """

    def __init__(
        self, store: Store, notes: Collection[str] = (), paths: Collection[str] = ()
    ) -> None:
        if not isinstance(store, Store):
            raise TypeError("make a Structure with sparsefo.load() or one of its from_ methods")
        self._store = store
        self._notes = notes  # A table that is read on demand adds to them.
        self._paths = tuple(paths)

    @property
    def notes(self) -> tuple[str, ...]:
        """How each file was read, with every guess that was made."""
        return tuple(self._notes)

    def __len__(self) -> int:
        return len(self._store)

    def __repr__(self) -> str:
        relations = [
            f"{name}/{'any' if relation.arity is None else relation.arity}: {relation.rows:,} rows"
            for name, relation in self._store.relations.items()
        ]
        return f"<Structure: {', '.join([f'{len(self):,} elements', *relations])}>"

    @staticmethod
    def from_edges(edges: Any, directed: bool = False) -> "Structure":
        """A graph with the relation ``E``, from an (m, 2) array, a list of pairs or a table.

        The ends are the columns ``source`` and ``target``, ``src`` and ``dst``, or ``from`` and
        ``to``, or else the first two. Other named columns are ignored, and so is a weight.

        >>> Structure.from_edges([(1, 2), (2, 3)])
        <Structure: 3 elements, E/2: 4 rows>
        """
        draft = Draft(objects={})
        with _reading("the edges"):
            draft.tables[EDGES] = _edge_table(draft, edges, directed)
        return Structure(build_store(draft))

    @staticmethod
    def from_relations(
        relations: Mapping[str, Any],
        universe: Iterable[Any] = (),
        *,
        null: str | Collection[str] = (),
        types: Mapping[str, str] | None = None,
    ) -> "Structure":
        """Named relations of any arity. ``universe`` adds elements that no row needs to hold.

        Rows are a list of tuples, a NumPy array, or a table from pandas, Polars, DuckDB or Arrow.
        ``null`` and ``types`` are as for ``load``.

        >>> Structure.from_relations({"Red": [(1,), (4,)]}, universe=range(9))
        <Structure: 9 elements, Red/1: 2 rows>
        """
        from sparsefo.data.given import cells_of_rows

        if not isinstance(relations, Mapping):
            raise DataError(f"expected a dict of relations, but got {type(relations).__name__}")
        draft, markers, declared = Draft(objects={}), null_markers(null), declarations(types)
        with _reading("the universe"):
            draft.declared.append(_keys_of_elements(draft, universe))
        for name, rows in relations.items():
            if not isinstance(name, str) or not name:
                raise DataError(f"a relation's name must be text, not {name!r}")
            with _reading(f"relation `{name}`"):
                draft.tables[name] = held(cells_of_rows(draft, rows, markers))
        store = open_store(draft, declared)
        store.settle()
        return Structure(store)

    @staticmethod
    def from_networkx(graph: Any, attributes: bool | Collection[str] = False) -> "Structure":
        """A NetworkX graph as the relation ``E``, directed if the graph is.

        Each vertex attribute named in ``attributes``, or every one if it is True, becomes a
        relation ``name(vertex, value)``. A name that only edges have, such as ``weight``, becomes
        ``name(source, target, value)``.
        """
        if not hasattr(graph, "is_directed") or not hasattr(graph, "nodes"):
            raise DataError(f"expected a NetworkX graph, but got {type(graph).__name__}")
        draft = Draft(objects={})
        nodes = list(graph.nodes)
        keys = keys_of_values(draft, nodes)
        if np.any(keys == EMPTY_KEY):
            raise DataError(f"the node {nodes[np.argmax(keys == EMPTY_KEY)]!r} names no element")
        key_of = dict(zip(nodes, keys.tolist(), strict=True))
        node_of = {key: node for node, key in key_of.items()}
        if len(node_of) < len(nodes):
            node, key = next((n, key) for n, key in key_of.items() if node_of[key] is not n)
            raise DataError(
                f"the nodes {node!r} and {node_of[key]!r} are spelled alike, "
                "so they would be one element"
            )
        ends = np.fromiter((key_of[end] for edge in graph.edges() for end in edge), np.int64)
        columns = [ends[0::2].copy(), ends[1::2].copy()]
        draft.declared.append(keys)
        draft.tables[EDGES] = DraftTable(columns, undirected=not graph.is_directed())

        found: VertexAttributes = {}
        for node, data in graph.nodes(data=True) if attributes else ():
            for name, value in data.items():
                found.setdefault(str(name), []).append((node, value))
        of_edges = [data for *_, data in graph.edges(data=True)] if attributes else []
        draft.tables |= attribute_tables(
            draft, attributes, found, draft.tables[EDGES], values_of_edges(draft, of_edges)
        )
        return Structure(build_store(draft))


def store_of(structure: Structure) -> Store:
    if not isinstance(structure, Structure):
        raise DataError(
            f"expected a Structure, but got {type(structure).__name__}; "
            "make one with sparsefo.load() or a Structure.from_ method"
        )
    return structure._store


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"{what}: {error}") from None


def _edge_table(draft: Draft, edges: Any, directed: bool) -> DraftTable:
    from sparsefo.data.given import cells_of_rows

    cells = cells_of_rows(draft, edges)
    if cells.arity is None:
        return DraftTable([np.empty(0, dtype=np.int64)] * 2, undirected=not directed)
    if cells.arity < 2:
        raise DataError(f"expected two columns, but got {cells.arity}")
    # An array that is no taller than wide may be a matrix of adjacency, or hold an edge a column.
    is_flat = isinstance(edges, np.ndarray) and cells.count() <= cells.arity
    if not cells.names and cells.arity > 2 and (is_flat or cells.arity > 3):
        raise DataError(
            f"expected one edge in each row, but got {cells.count():,} rows of {cells.arity:,} "
            "columns; pass just the two columns of the ends"
        )
    plain = [name.lower() for name in cells.names or ()]
    named = [[*map(plain.index, pair)] for pair in _ENDS if set(pair) <= set(plain)]
    ends = named[0] if named else [0, 1]
    if cells.names and cells.arity > 2 and not named:
        message = (
            f"the edges go from `{cells.names[0]}` to `{cells.names[1]}`, the first two columns; "
            "to choose others, name them `source` and `target`"
        )
        warnings.warn(message, stacklevel=3)
    columns = [cells.columns[end].keys() for end in ends]
    for column in columns:
        if column.min(initial=0) == EMPTY_KEY:
            raise DataError(f"row {column.argmin() + 1} has an empty end")
    names = cells.names and tuple(cells.names[end] for end in ends)
    return DraftTable(columns, names, undirected=not directed)


def _keys_of_elements(draft: Draft, elements: Iterable[Any] | None) -> Keys:
    if isinstance(elements, np.ndarray):
        return keys_of_array(draft, elements.flatten())
    if not isinstance(elements, Iterable | None):
        raise DataError(f"expected its elements, such as range(9), but got {elements!r}")
    return keys_of_values(draft, [] if elements is None else list(elements))
