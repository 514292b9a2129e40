"""Attributes as relations: ``name(vertex, value)`` and ``name(source, target, value)``.

Those of edges are loaded only by name, and only if no vertex has an attribute of that name.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias

import numpy as np

from sparsefo.data.draft import EMPTY_KEY, Draft, DraftTable, Keys
from sparsefo.data.values import keys_of_values
from sparsefo.errors import DataError

EDGES = "E"
"""The name of a graph's relation."""
WEIGHT = "weight"
VERTEX_COLUMNS = ("vertex", "value")
EDGE_COLUMNS = ("source", "target", "value")

Wanted: TypeAlias = bool | Collection[str]
VertexAttributes: TypeAlias = dict[str, list[tuple[Any, Any]]]
"""For each name, its pairs of a vertex and a value."""
EdgeAttributes: TypeAlias = Mapping[str, Callable[[], Keys]]
"""For each name, a reader of its value on every edge, which is empty where there is none."""


def names_in(wanted: Wanted) -> list[str]:
    if isinstance(wanted, bool):
        return ["all"] * wanted
    return [wanted] if isinstance(wanted, str) else list(wanted or ())


def attribute_tables(
    draft: Draft,
    wanted: Wanted,
    of_vertices: VertexAttributes,
    edges: DraftTable,
    of_edges: EdgeAttributes,
) -> dict[str, DraftTable]:
    names = names_in(wanted)
    if wanted is True or ("all" in names and "all" not in of_vertices):
        names = [*of_vertices, *(name for name in names if name != "all")]
    tables = {}
    for name in dict.fromkeys(names):
        if name == EDGES:
            raise DataError(f"the attribute `{name}` has the name of the edge relation")
        if name in of_vertices:
            tables[name] = _vertex_table(draft, of_vertices[name])
        elif own := edge_attribute_named(name, of_edges):
            tables[name] = edge_table(edges, of_edges[own]())
        else:
            known = ", ".join(dict.fromkeys([*of_vertices, *of_edges])) or "none"
            raise DataError(
                f"no vertex has the attribute `{name}`, nor any edge; the attributes are: {known}"
            )
    return tables


def edge_attribute_named(name: str, of_edges: EdgeAttributes) -> str | None:
    """Letter case counts only where it tells two apart, since Gephi writes `Weight`."""
    if name in of_edges:
        return name
    alike = [own for own in of_edges if own.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


def edge_table(edges: DraftTable, values: Keys) -> DraftTable:
    """The edges that have a value, with it. An undirected edge gives a row each way."""
    tails, heads = edges.columns
    kept = (values != EMPTY_KEY) & (edges.loops | (tails != heads))
    back = kept & (tails != heads) & edges.undirected
    halves = (tails, heads), (heads, tails), (values, values)
    return DraftTable([np.append(a[kept], b[back]) for a, b in halves], EDGE_COLUMNS)


def _vertex_table(draft: Draft, pairs: list[tuple[Any, Any]]) -> DraftTable:
    vertices, values = (keys_of_values(draft, [pair[i] for pair in pairs]) for i in (0, 1))
    present = values != EMPTY_KEY
    return DraftTable([vertices[present], values[present]], VERTEX_COLUMNS)


def values_of_edges(draft: Draft, data: list[Mapping[Any, Any]]) -> EdgeAttributes:
    """The attributes of edges that each have a dictionary of them."""

    def reader(name: Any) -> Callable[[], Keys]:
        return lambda: keys_of_values(draft, [own.get(name) for own in data])

    return {str(name): reader(name) for name in dict.fromkeys(n for own in data for n in own)}
