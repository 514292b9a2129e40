"""The order of the elements against its definitions, and the checks of the kernels' arguments."""

from random import Random

import networkx as nx
import numpy as np
import pytest
from sparsity import brute_force

from sparsefo import limits
from sparsefo._native import Integers, general, sparsity
from sparsefo.data.store import undirected_graph
from sparsefo.engine.general import layout


def ids(values):
    return np.array(values, np.int32)


def rows_of(graph):
    tails, heads = ids(list(graph.edges)).reshape(-1, 2).T
    return undirected_graph(len(graph), [(tails.copy(), heads.copy())])


def split_cases():
    """A graph, its rows, and an order of which the first few vertices count as heavy."""
    rng = Random(0)
    for graph, _, order in brute_force.random_cases(60, 11):
        yield graph, rows_of(graph), order, rng.randint(0, len(order))


@pytest.mark.parametrize("radius", [1, 2, 4])
def test_rounds_keep_fans_within_the_radius_times_the_bound_of_their_round(radius):
    for graph, rows, order, heavy in split_cases():
        rounds = sparsity.halving_rounds(limits.current(), rows, ids(order[:heavy]), radius, 1)
        placed = [order[i] for i in np.argsort(-rounds, kind="stable")] + order[heavy:]
        for place, number in enumerate(sorted(rounds, reverse=True)):
            fan = brute_force.largest_fan(graph, placed[place:], placed[place], radius)
            assert fan <= radius * 2**number


def test_rounds_repair_an_order_that_is_good_only_for_a_smaller_radius(monkeypatch):
    """The centre of a spider must come before its feet, however many toes those have."""
    monkeypatch.setattr(layout, "FEW_PATHS", 32)
    spider = nx.Graph()
    for leg in range(1, 101):
        nx.add_path(spider, [0, (leg, "hip"), (leg, "knee"), leg])
        spider.add_edges_from((leg, (leg, toe)) for toe in range(150))
    rows = rows_of(nx.convert_node_labels_to_integers(spider))
    is_heavy = np.diff(rows.offsets) > layout.LIGHT_DEGREE

    def place_of_centre(radius):
        return np.diff(rows.offsets)[layout.heavy_order(rows, is_heavy, radius)].argmin()

    assert place_of_centre(2) == 100
    assert place_of_centre(3) == 0


def test_degrees_replace_a_greedy_order_that_costs_too_much(monkeypatch):
    rows = rows_of(nx.barabasi_albert_graph(3_000, 3, seed=0))
    degrees = np.diff(rows.offsets)

    def falls():
        with limits.limited(limits.make_control()):
            return (np.diff(degrees[layout.heavy_order(rows, degrees > 25, 2)]) <= 0).all()

    assert not falls()
    monkeypatch.setattr(layout, "GREEDY_STEPS", 0)
    assert falls()


@pytest.mark.parametrize("radius", [1, 2, 5])
def test_the_heavy_vertices_that_sources_weakly_reach(radius):
    for graph, rows, order, heavy in split_cases():
        sources = order[heavy : heavy + 2]
        reached = set().union(*(brute_force.weak_set(graph, order, v, radius) for v in sources))
        found = sparsity.weakly_reached(
            limits.current(), rows, ids(order[:heavy]), ids(sources), radius
        )
        assert found.tolist() == [place for place in range(heavy) if order[place] in reached]


def test_light_vertices_that_lead_to_late_heavy_ones_come_first():
    for graph, rows, order, heavy in split_cases():
        first = heavy // 2
        offsets, light = sparsity.light_order(limits.current(), rows, ids(order[:heavy]), first)
        late = set(order[first:heavy])
        parts = nx.connected_components(graph.subgraph(order[heavy:]))
        touching = [part for part in parts if nx.node_boundary(graph, part) & late]
        assert set(light[: offsets[1]].tolist()) == set().union(*touching)
        assert sorted(light.tolist()) == sorted(order[heavy:])


EDGE = (general.Kind.ATOM, 0, 0, (0, 1), ())
DEGREES = [EDGE, (general.Kind.SUM, 1, general.UNCAPPED, (0,), ())]


def run(program=DEGREES, rows=((2, 0, 0), (1, 2, 1)), order=(1, 2, 0), stretches=(0, 1, 0, 1)):
    table = (list(map(ids, rows)), np.empty(0, np.int64))
    arguments = (program, True, [table], ids(order), *stretches, [], 32, 100)
    return general.eliminate(limits.current(), Integers(), *arguments).tolist()


def test_rows_may_come_in_any_order():
    assert run() == [2, 0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rows": ((0, 0), (1, 1))}, "a row twice"),
        ({"rows": ((0,), (3,))}, "out of range"),
        ({"rows": ((0,), (-1,))}, "out of range"),
        ({"rows": ((0, 1), (1,))}, "differ in length"),
        ({"order": (0, 0, 1)}, "repeats an element"),
        ({"stretches": (0, 4, 0, 4)}, "do not fit"),
        ({"program": [EDGE]}, "stray free variable"),
        ({"program": [EDGE, (general.Kind.SUM, 1, -1, (0,), ())]}, "cap is out of range"),
        ({"program": [EDGE, (general.Kind.CLAMP, 0, 0, (0,), ())]}, "cap is out of range"),
        ({"program": [EDGE, (general.Kind.ZERO, 0, 0, (1,), ())]}, "not an earlier"),
        ({"program": [EDGE, (general.Kind.ADD, 0, 0, (0,), ())]}, "number of operands"),
    ],
)
def test_the_kernel_refuses_what_it_cannot_use(change, message):
    with pytest.raises(ValueError, match=message):
        run(**change)
