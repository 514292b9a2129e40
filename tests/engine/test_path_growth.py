"""The steps of closures and long distances, through ``check`` with its reasons."""

import threading
from itertools import islice

import families
import numpy as np
import pytest

import sparsefo
from sparsefo import limits
from sparsefo._native import paths as kernels
from sparsefo.data.store import undirected_graph
from sparsefo.data.structure import store_of
from sparsefo.engine.execution.hubs import counts_by_hubs
from sparsefo.engine.execution.tables import Table
from sparsefo.formula import program_of
from sparsefo.problem import Problem, Settings


def digraph(size, shape):
    """A path 0 -> 1 -> ... with forward chords; closed to a ring, or cut in the middle."""
    starts = np.arange(size - 1)
    arcs = np.r_[np.c_[starts, starts + 1], np.c_[starts[:-7:3], starts[7::3]]]
    if shape == "ring":
        arcs = np.r_[arcs, [[size - 1, 0]]]
    if shape == "cut":
        arcs = arcs[(arcs[:, 0] < size // 2) == (arcs[:, 1] < size // 2)]
    tags = np.c_[np.arange(size), np.arange(size) * 3 // size]
    relations = {"D": arcs, "E": np.r_[arcs, arcs[:, ::-1]], "P": starts[::5, None], "Tag": tags}
    return sparsefo.Structure.from_relations(relations)


def checked(monkeypatch, data, text):
    """The text of the verdict, and the steps under every limit that it made."""
    assert len(store_of(data))  # Large data is numbered at first use, and small data before.
    controls = set()

    def limited(control, enter=limits.limited):
        if threading.current_thread() is threading.main_thread():  # Rivals report to it.
            controls.add(control)
        return enter(control)

    with monkeypatch.context() as patch:
        patch.setattr(limits, "limited", limited)
        report = str(sparsefo.check(data, text, timeout=30))
    assert "too much time" not in report
    return report, sum(control.steps for control in controls)


@pytest.mark.parametrize(
    ("shape", "text", "expected"),
    [
        ("path", "forall x y. E*(x,y)", "holds"),
        ("cut", "rule r: forall x y. E*(x,y);", "other elements"),
        ("path", "forall x. ~D+(x,x)", "holds"),
        ("ring", "rule r: forall x. ~D+(x,x);", "a cycle of"),
        ("path", "forall y. D*(0,y)", "holds"),
        ("cut", "forall y. D*(0,y)", "other elements"),
        ("path", "forall y. y > 9000 -> ~D+(0,y)", "a path of"),
        ("ring", "forall x y. D+(x,y)", "holds"),
        ("path", "forall x y. D*(x,y)", "does not hold"),
        ("path", "exists x. forall y. D*(x,y)", "witness: x = 0"),
        ("path", "forall x. exists y. P(y) & D+(y,x)", "counterexample: x = 0"),
        ("path", "forall x y. D*(x,y) & D*(y,x) -> x = y", "holds"),
        ("ring", "forall x y. D(x,y) -> D+(y,x)", "holds"),
        ("path", "forall x y. P(x) & D+(x,y) -> y != 0", "holds"),
        (
            "path",
            "let S(a,b) := a != b & exists t. Tag(a,t) & Tag(b,t); forall x. S+(x,x)",
            "holds",
        ),
    ],
)
def test_linear_questions(monkeypatch, shape, text, expected):
    steps = []
    for size in (10_000, 100_000):
        data = digraph(size, shape)
        report, spent = checked(monkeypatch, data, text)
        assert expected in report
        steps.append(spent)
    assert 0 < steps[1] <= min(13 * steps[0], 400 * 100_000)
    plan = sparsefo.explain(data, text)
    assert "outside the theorem" in plan.notes[-1]
    assert plan.growth == "near-linear"


def test_explain_admits_the_pairs_of_a_directed_closure():
    plan = sparsefo.explain(digraph(3000, "path"), "D+(x,y)", analyze=True)
    assert (plan.count, plan.growth) == (3000 * 2999 // 2, "up to n^2")
    assert plan.steps < plan.count / 10


def test_a_path_of_a_million_steps():
    stops = np.arange(10**6 + 1)
    data = sparsefo.Structure.from_relations({"D": np.c_[stops[:-1], stops[1:]]})
    assert sparsefo.check(data, "forall x. ~D+(x,x)")
    assert "a path of 1000000 steps: 0, 1, " in str(sparsefo.check(data, "~D+(0,1000000)"))


@pytest.mark.parametrize(
    "text", ["D+(x,y)", "E*(x,y)", "~D*(x,y)", "D*(x,y) & P(y)", "D+(x,y) & D+(y,x)"]
)
def test_listing_costs_the_data_and_the_answers(text):
    starts = np.flatnonzero(np.arange(100_000) % 10)
    arcs = np.r_[np.c_[starts - 1, starts], np.c_[starts[::9] + 3, starts[::9]]]
    relations = {"D": arcs, "E": np.r_[arcs, arcs[:, ::-1]], "P": starts[::5, None]}
    store = store_of(sparsefo.Structure.from_relations(relations))
    problem = Problem(store, program_of(text), Settings())
    with limits.limited(limits.make_control()) as control:
        batches = problem.evaluator.answers(problem.program.body, ("x", "y"))
        rows = sum(map(len, islice(batches, 12)))
    assert rows > 50_000
    assert control.steps < 200 * len(store) + 100 * rows


@pytest.mark.parametrize("family", ["grid", "hub_tree", "expander", "apollonian"])
def test_distances_against_a_matrix(family):
    """Several waves of searches, and enough vertices for the bounds on eccentricities."""
    edges = families.FAMILIES[family](700)
    size = int(edges.max()) + 1
    adjacent = np.eye(size + 1, dtype=np.float32)
    adjacent[edges[:, 0], edges[:, 1]] = adjacent[edges[:, 1], edges[:, 0]] = 1
    data = sparsefo.Structure.from_relations(
        {"E": np.r_[edges, edges[:, ::-1]], "P": np.arange(0, size, 2)[:, None]}, range(size + 1)
    )
    within = adjacent
    for radius in range(2, 40):
        before, within = within, np.minimum(within @ adjacent, 1)
        central = int(within[:, :size:2].all(axis=1).sum())
        assert sparsefo.count(data, f"dist(x,y) <= {radius}") == within.sum()
        assert sparsefo.count(data, f"forall y in P. dist(x,y) <= {radius}") == central
        if (before == within).all():
            break


@pytest.mark.parametrize(("name", "diameter"), [("as-22july06", 11), ("power", 46)])
def test_diameters_of_real_graphs(monkeypatch, outside_data, name, diameter):
    data = sparsefo.load(outside_data / "graphs" / f"{name}.txt.gz")
    for radius, expected in ((diameter, "r holds"), (diameter - 1, f"the distance is {diameter}")):
        report, steps = checked(monkeypatch, data, f"rule r: forall x y. dist(x,y) <= {radius};")
        assert expected in report
        assert steps < 30_000_000


def test_gowalla_is_connected(monkeypatch, outside_data):
    data = sparsefo.load(outside_data / "graphs" / "gowalla.txt.gz")
    report, steps = checked(monkeypatch, data, "forall x y. E*(x,y)")
    assert report == "holds"
    assert steps < 10 * sparsefo.count(data, "E(x,y)")


def test_searches_go_round_a_few_huge_hubs():
    small, large = (
        sparsefo.explain(
            sparsefo.Structure.from_edges(families.apex_grid(size)), "dist(x,y) <= 8", analyze=True
        )
        for size in (20_000, 200_000)
    )
    assert large.steps <= 13 * small.steps


@pytest.mark.parametrize("radius", [1, 2, 3, 4, 7])
def test_counting_by_hubs_agrees_with_plain_searches(radius):
    rng, size = np.random.default_rng(radius), 40_000
    spokes = [np.c_[np.full(1500, hub), rng.choice(size // 8, 1500)] for hub in (0, 1)]
    edges = np.concatenate([families.grid(size)[::2] % size, *spokes])
    graph = undirected_graph(size, [tuple(edges.T.astype(np.int32).copy())])
    starts = np.repeat(np.arange(size, dtype=np.int32), np.diff(graph.offsets))
    targets = np.flatnonzero(rng.random(size) < 0.9).astype(np.int32)
    arcs = kernels.Digraph(graph.offsets, graph.targets)
    paths = kernels.Paths(arcs, arcs, radius)
    plain = kernels.weigh_sources(limits.current(), paths, targets, np.ones_like(targets))
    counts = counts_by_hubs(Table((size, size), (starts, graph.targets)), targets, radius)
    assert np.array_equal(counts, plain)


def test_no_promise_is_made_where_rows_point_at_many_shared_values():
    rng, rows = np.random.default_rng(0), np.arange(1, 5000)
    pointed = [rng.integers(0, rows), *(10**6 * k + rng.integers(0, k, 4999) for k in (3, 5, 10))]
    data = sparsefo.Structure.from_edges(np.concatenate([np.c_[rows, to] for to in pointed]))
    assert sparsefo.explain(data, "dist(x,y) <= 2").growth == "near-linear"
    assert sparsefo.explain(data, "dist(x,y) <= 3").growth == "up to n^2"


def test_one_way_pairs_are_counted_on_the_condensation(monkeypatch):
    report, steps = checked(monkeypatch, digraph(50_000, "ring"), "forall x y. D*(x,y) -> D*(y,x)")
    assert report == "holds"
    assert steps < 200 * 50_000


def test_a_long_walk_beside_an_order_costs_one_search_a_row():
    data = sparsefo.Structure.from_edges(families.grid(4900))
    plan = sparsefo.explain(data, "x < y & dist(x,y) <= 12", analyze=True)
    assert 2 * plan.count + len(data) == sparsefo.count(data, "dist(x,y) <= 12")
    assert plan.growth == "up to n^2"
    assert plan.steps < 20 * plan.count
