"""Shortest paths for reasons: through the Gaifman graph, or along the steps of a closure."""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from sparsefo import limits
from sparsefo._native import data as building
from sparsefo._native import paths as kernels
from sparsefo.data.store import Graph, Ids
from sparsefo.errors import MemoryLimitError
from sparsefo.logic import syntax as s
from sparsefo.problem import Problem, first_rows

_MOST_STEPS = 20_000_000
"""The pairs of a definition are listed, and may be far more than the rows of the data."""


class Route(NamedTuple):
    length: int
    stops: list[int]
    """Its first elements: all of them, unless it is long."""


class Arcs(NamedTuple):
    forward: Graph
    backward: Graph

    def route(self, source: int, target: int, most: int, moving: bool = False) -> Route | None:
        """A shortest path, with up to ``most`` of its steps. If ``moving``, it has at least one."""
        remaining = _distances(self.backward, target)
        if source == target and not moving:
            return Route(0, [source])
        stops, length = [source], 0
        while len(stops) <= most and (len(stops) == 1 or stops[-1] != target):
            row = self.forward.targets[slice(*self.forward.offsets[stops[-1] : stops[-1] + 2])]
            row = row[remaining[row] >= 0]
            if not len(row):
                return None
            stops.append(int(row[remaining[row].argmin()]))
            length = length or 1 + int(remaining[stops[-1]])
        return Route(length, stops)

    def others_reached(self, source: int) -> Ids:
        """The nearest come first."""
        distances = _distances(self.forward, source)
        reached = np.flatnonzero(distances > 0).astype(np.int32)
        return reached[np.argsort(distances[reached], kind="stable")]


def _distances(graph: Graph, source: int) -> Ids:
    return kernels.distances(
        limits.current(), kernels.Digraph(graph.offsets, graph.targets), source
    )


@runtime_checkable
class _FindsPaths(Protocol):
    """An evaluator that searches the Gaifman graph itself, as that of a batch does."""

    def shortest_path(self, source: int, target: int) -> list[int] | None: ...


def gaifman_route(problem: Problem, source: int, target: int, most: int) -> Route | None:
    if isinstance(problem.evaluator, _FindsPaths):
        stops = problem.evaluator.shortest_path(source, target)
        return Route(len(stops) - 1, stops[: most + 1]) if stops else None
    graph = problem.store.gaifman()
    return Arcs(graph, graph).route(source, target, most)


def arcs_of(problem: Problem, closure: s.Closure) -> Arcs:
    step = closure.one_step(s.Variable("x"), s.Variable("y"))
    if isinstance(step, s.Atom) and problem.store.relations[step.relation].rows:
        starts, ends = problem.store.relations[step.relation].columns
    else:
        batches = first_rows(problem.evaluator.answers(step, ("x", "y")), _MOST_STEPS)
        starts, ends = np.concatenate([np.empty((0, 2), np.int32), *batches]).T.copy()
        if len(starts) == _MOST_STEPS:
            raise MemoryLimitError
    size = len(problem.store)
    forward, backward = (
        Graph(*building.adjacency(limits.current(), size, [pair], True))
        for pair in ((starts, ends), (ends, starts))
    )
    return Arcs(forward, backward)
