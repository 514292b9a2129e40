"""A graph whose file names each vertex and gives it attributes: what GraphML and GML share."""

from dataclasses import dataclass, field

import numpy as np

from sparsefo.data.readers.source import DataFile, Tables, shown
from sparsefo.data.structure import EDGES, Attributes, attribute_tables
from sparsefo.errors import DataError


@dataclass
class NamedGraph:
    format: str
    directed: bool = False
    vertices: list[str] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)
    ends: list[str] = field(default_factory=list)
    """The tail and the head of each edge in turn."""
    edge_positions: list[int] = field(default_factory=list)
    edge_directions: list[bool | None] = field(default_factory=list)
    """None for an edge that follows the graph."""

    def add_edge(self, tail: str, head: str, position: int, directed: bool | None = None) -> None:
        self.ends += tail, head
        self.edge_positions.append(position)
        self.edge_directions.append(directed)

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
        return {EDGES: edges, **self._attribute_tables(source)}

    def _attribute_tables(self, source: DataFile) -> Tables:
        try:
            tables = attribute_tables(source.draft, self.attributes, source.options.attributes)
        except DataError as error:
            raise source.error(str(error)) from None
        if left := [shown(name) for name in self.attributes if name not in tables]:
            source.note(f"vertex attributes that --attributes would load: {', '.join(left)}")
        return tables
