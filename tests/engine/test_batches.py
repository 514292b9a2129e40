"""Batches of small graphs against the reference evaluator, which gets each graph by itself."""

import math
import warnings
from itertools import product
from random import Random

import networkx as nx
import numpy as np
import pytest
from random_formulas import unchecked_formula
from small_graphs import line_of, random_graph, random_graphs

import sparsefo
from sparsefo import limits
from sparsefo.data.streams import stream_lines, structure_at
from sparsefo.engine.batches import bits
from sparsefo.engine.optimizer import settings
from sparsefo.evaluation import panels, streams
from sparsefo.evaluation.shapes import opening_of
from sparsefo.problem import Problem, Settings

pytestmark = pytest.mark.filterwarnings("ignore::sparsefo.FormulaWarning")


@pytest.fixture
def lines_of(tmp_path):
    def save(graphs, **options):
        (path := tmp_path / "graphs").write_bytes(b"".join(map(line_of, graphs)))
        (lines,) = stream_lines(str(path), **options)
        return lines

    return save


@pytest.fixture
def always_in_batches(monkeypatch):
    monkeypatch.setattr(settings, "WORK_OF_A_TERM_ALONE", math.inf)
    monkeypatch.setattr("sparsefo.engine.planned.Planned", None)
    monkeypatch.setattr("sparsefo.theory.refutation.quick_refutation", lambda program: None)


def references(lines, formula):
    structures = [structure_at(lines, line) for line in range(len(lines))]
    return [sparsefo.check(data, formula, engine="reference") for data in structures]


def assert_filter_agrees(lines, text):
    formula = sparsefo.parse(text)
    kept = np.flatnonzero([verdict.holds for verdict in references(lines, formula)])
    found = b"".join(streams.filter_lines([lines], formula, Settings()))
    assert found == lines.as_they_came(kept), text
    return len(kept)


def verdicts(lines, formula, reasons):
    return list(panels.Checker(formula, Settings(), lambda verdict: verdict, reasons).each([lines]))


def values_of(number, graphs):
    planes = bits.spread(number, (2,)).planes
    weights = [1 << digit for digit in range(len(planes))]
    weights[-1] *= -1 if number.least < 0 else 1
    digits = np.array([bits.unpacked(plane, graphs) for plane in planes], dtype=object)
    return list(np.array(weights, dtype=object) @ digits)


@pytest.mark.parametrize("seed", range(20))
def test_arithmetic_on_planes_is_exact(seed):
    rng, graphs = Random(seed), 70
    flags = [[rng.randrange(2) for _ in range(graphs)] for _ in range(3)]
    pool = [(bits.Bits([bits.packed(np.array(row))]), row) for row in flags]
    pool += [(bits.constant(k), [k] * graphs) for k in (0, -1, -4, 7, rng.randint(-(9**25), 9**25))]
    operations = [(bits.plus, int.__add__), (bits.minus, int.__sub__), (bits.times, int.__mul__)]
    for _ in range(12):
        (a, first), (b, second), (ours, theirs) = *rng.choices(pool, k=2), rng.choice(operations)
        pool.append((ours(a, b), list(map(theirs, first, second))))
        number, expected = pool[-1]
        assert values_of(number, graphs) == expected
        assert values_of(bits.Bits([bits.positive(number)]), graphs) == [v > 0 for v in expected]


@pytest.mark.parametrize("seed", range(150))
def test_filter_on_random_formulas(seed, lines_of, always_in_batches, monkeypatch):
    rng = Random(seed)
    monkeypatch.setattr(settings, "WORDS_IN_CACHE", rng.choice([1, 100, 10**6]))
    lines = lines_of(random_graphs(rng, 16), simple=seed % 10 == 0)
    for paths in (False, True):
        assert_filter_agrees(lines, unchecked_formula(rng, 0, 3, graph=True, paths=paths))


@pytest.mark.parametrize(
    "text",
    [
        "exists a b c d. distinct(a, b, c, d) & E(a, b) & E(b, c) & E(c, d) & ~E(a, c) & ~E(b, d)",
        "count(a b c: E(a, b) & E(b, c) & a < c) * 100000000000000000000 > 400000000000000000001",
        "exists x. (count(y: E(x, y)) - 2) * (1 - count(y z: E(y, z) & ~E(x, z))) < -3",
        "forall x y. dist(x, y) < 1000",
        "forall x y. E*(x, y)",
        "let Up(x, y) := E(x, y) & x < y; Up+(0, 4) & exists x. ~E+(x, x) | E+(4, 4) & ~E*(4, 1)",
        "exists x. E(x, _) & ~E(_, x) | ~E(4, _)",
        "forall x y. succ(x, y) -> dist(x, y) <= 2",
        "rule a: exists x y. E(x, y); rule b: forall x. exists y. x != y & ~E(x, y);",
        "let P0(x, y) := E(x, y);"
        + "".join(
            f"let P{i + 1}(x, y) := P{i}(x, y) | exists z. P{i}(x, z) & P{i}(z, y);"
            for i in range(30)
        )
        + "forall x. P30(0, x)",
    ],
    ids=lambda text: text[:30],
)
def test_filter_on_more_than_a_word_of_graphs(text, lines_of, always_in_batches):
    rng = Random(0)
    graphs = [random_graph(rng, 5, kind) for _, kind in product(range(70), [nx.Graph, nx.DiGraph])]
    assert 0 < assert_filter_agrees(lines_of(graphs), text) < len(graphs)


@pytest.mark.parametrize("seed", range(60))
def test_check_on_random_rules(seed, lines_of, always_in_batches):
    rng = Random(seed)
    lines = lines_of(random_graphs(rng, 16))
    definitions, _, body = unchecked_formula(rng, 0, 3, graph=True, paths=seed % 2 == 0).rpartition(
        "\n"
    )
    text = f"{definitions} rule a: {body}; rule b: forall x y. E(x, y) -> x < y;"
    formula = sparsefo.parse(text)
    pairs = zip(verdicts(lines, formula, False), references(lines, formula), strict=True)
    for line, (ours, theirs) in enumerate(pairs):
        problem = Problem(structure_at(lines, line)._store, formula._program, Settings("reference"))
        assert ours.holds == theirs.holds
        for rule, a, b in zip(problem.program.rules, ours.rules, theirs.rules, strict=True):
            assert (a.holds, a.vacuous, a.violations) == (b.holds, b.vacuous, b.violations), text
            assert a.witness.keys() == b.witness.keys()
            given = {name: problem.store.universe.find(v) for name, v in a.witness.items()}
            decisive = opening_of(rule.body, problem.definitions).decisive
            assert not given or problem.holds(decisive, given)


@pytest.mark.parametrize("seed", range(40))
def test_a_shared_reason_is_the_one_that_each_graph_would_get(seed, lines_of, always_in_batches):
    rng = Random(seed)
    graphs = random_graphs(rng, 24, orders=(3, 4))
    formula = sparsefo.parse(unchecked_formula(rng, 0, 3, graph=True, paths=seed % 2 == 0))
    together = verdicts(lines_of(graphs), formula, True)
    apart = [verdicts(lines_of([graph]), formula, True)[0] for graph in graphs]
    assert list(map(str, together)) == list(map(str, apart))


def test_graphs_with_the_same_shortest_path_share_their_reason(lines_of, always_in_batches):
    graphs = [random_graph(Random(seed), 6, nx.Graph) for seed in range(300)]
    found = verdicts(lines_of(graphs), sparsefo.parse("dist(0, 5) < 1"), True)
    assert len(set(map(id, found))) < 60
    for graph, verdict in zip(graphs, found, strict=True):
        last = str(verdict).splitlines()[-1].strip()
        paths = nx.all_shortest_paths(graph, 0, 5) if nx.has_path(graph, 0, 5) else []
        said = [f"the distance is {len(path) - 1}: {str(path)[1:-1]}" for path in paths]
        assert last in (said or ["no path joins them"])


def test_a_question_too_wide_for_the_batch_is_asked_of_the_graph(lines_of, monkeypatch):
    lines = lines_of(nx.graph_atlas_g()[8:19])
    formula = sparsefo.parse("rule a: forall x y. succ(x, y) -> exists z. E(x, z) & E(z, y);")
    with warnings.catch_warnings(action="ignore"):
        expected = [verdict.rules[0].violations for verdict in references(lines, formula)]
        monkeypatch.setattr("sparsefo.engine.batches.questions.Questions.fits", lambda *_: False)
        assert [v.rules[0].violations for v in verdicts(lines, formula, True)] == expected


def test_a_formula_is_lowered_once_and_verdicts_are_shared(lines_of, always_in_batches):
    lines = lines_of([random_graph(Random(seed), 6, nx.Graph) for seed in range(500)])
    formula = sparsefo.parse("forall x. exists y. E(x, y)")
    assert len(set(map(id, verdicts(lines, formula, True)))) <= 7
    with limits.limited(limits.make_control()) as control:
        list(streams.filter_lines([lines], formula, Settings()))
    assert 0 < control.steps < len(lines)


def test_large_graphs_and_wide_formulas_go_by_themselves(lines_of):
    large = [nx.MultiGraph(nx.cycle_graph(order)) for order in (3000, 400)]
    graphs = [nx.cycle_graph(4), large[0], nx.path_graph(4), nx.MultiGraph(nx.path_graph(3000))]
    graphs += [large[1], nx.cycle_graph(70), nx.cycle_graph(4)]
    formula = sparsefo.parse("forall x. exists y z. y != z & E(x, y) & E(x, z)")
    expected = [True, True, False, False, True, True, True]
    assert [verdict.holds for verdict in verdicts(lines_of(graphs), formula, True)] == expected
    kept = b"".join(streams.filter_lines([lines_of(graphs)], formula, Settings()))
    assert kept == b"".join(line_of(g) for g, holds in zip(graphs, expected, strict=True) if holds)

    names = [f"v{i}" for i in range(9)]
    edges = " & ".join(f"E({a}, {b})" for a, b in product(names, names) if a < b)
    formula = sparsefo.parse(f"exists {' '.join(names)}. {edges}")
    lines = lines_of([nx.cycle_graph(10), nx.complete_graph(10)])
    assert b"".join(streams.filter_lines([lines], formula, Settings())) == b"I~~~~~~~w\n"
