"""A graph whose file names each vertex and has attributes: what GraphML and GML share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sparsefo.data.attributes import EDGES, VertexAttributes, attribute_tables, values_of_edges
from sparsefo.data.readers.source import DataFile, Tables, shown
from sparsefo.data.readers.weights import listed
from sparsefo.errors import DataError


@dataclass
class NamedGraph:
    format: str
    directed: bool = False
    vertices: list[str] = field(default_factory=list)
    attributes: VertexAttributes = field(default_factory=dict)
    ends: list[str] = field(default_factory=list)
    """The tail and the head of each edge in turn."""
    edge_positions: list[int] = field(default_factory=list)
    edge_directions: list[bool | None] = field(default_factory=list)
    """None for an edge that follows the graph."""
    edge_data: list[Mapping[str, str]] = field(default_factory=list)

    def add_edge(
        self, tail: str, head: str, position: int, directed: bool | None, data: Mapping[str, str]
    ) -> None:
        self.ends += tail, head
        self.edge_positions.append(position)
        self.edge_directions.append(directed)
        self.edge_data.append(data)

    def tables(self, source: DataFile) -> Tables:
        source.note(f"{self.format}; vertices are named by their ids")
        vertices, ends = map(source.draft.vocabulary.add, (self.vertices, self.ends))
        if len(unknown := np.flatnonzero(~np.isin(ends, vertices))):
            raise source.error(
                f"no node has the id {shown(self.ends[unknown[0]])}",
                self.edge_positions[unknown[0] // 2],
            )
        source.draft.declared.append(vertices)
        directions = [self.directed if own is None else own for own in self.edge_directions]
        directed = any(directions) if directions else self.directed
        tails, heads = ends[0::2], ends[1::2]
        reverse = ~np.array(directions, dtype=bool) & directed
        edges = source.graph(
            np.append(tails, heads[reverse]), np.append(heads, tails[reverse]), directed
        )
        data = self.edge_data + [self.edge_data[i] for i in np.flatnonzero(reverse)]
        of_edges = values_of_edges(source.draft, data)
        try:
            tables = attribute_tables(
                source.draft, source.options.attributes, self.attributes, edges, of_edges
            )
        except DataError as error:
            raise source.error(str(error)) from None
        for owner, names in ("vertex", self.attributes), ("edge", of_edges):
            taken = tables.keys() | (self.attributes if owner == "edge" else ())
            if left := [name for name in names if name not in taken]:
                source.note(f"{owner} attributes that --attributes would load: {listed(left)}")
        return {EDGES: edges, **tables}
