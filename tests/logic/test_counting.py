"""Terms that are spelled out in counts keep their meaning, so `filter` can take them in batches."""

from random import Random

import networkx as nx
import pytest
from command_line import sparsefo_command

import sparsefo
from sparsefo.data.structure import store_of
from sparsefo.engine.reference import Reference
from sparsefo.logic.counting import in_counts
from sparsefo.logic.parser import parse
from sparsefo.logic.resolve import resolve
from sparsefo.logic.syntax import Program
from sparsefo.logic.usage import usage

DEGREE = "let deg(x) := count(y: E(x, y)); let Even(y) := deg(y) % 2 = 0;"
ATLAS = nx.graph_atlas_g()[:53]


def random_term(rng, names, depth):
    def term(more=()):
        return random_term(rng, [*names, *more], depth - 1)

    if depth <= 0:
        return rng.choice(["2", "0", "0.5", *[f"deg({name})" for name in names] * 3])
    name = rng.choice("xy")
    function = rng.choice(["min", "max", "sum", "avg"])
    return rng.choice(
        [
            lambda: f"({term()} {rng.choice('+-*/')} {term()})",
            lambda: f"(({term()} - 2) % {rng.choice([2, -3])})",
            lambda: f"abs(1 - {term()})",
            lambda: f"count({name}: {random_test(rng, [*names, name], depth - 1)})",
            lambda: f"{function}({term(name)} for {name}: {random_test(rng, [*names, name], 0)})",
        ]
    )()


def random_test(rng, names, depth):
    a, b = (random_term(rng, names, each) for each in (depth, max(depth - 1, 0)))
    sign = rng.choice(["=", "!=", "<", ">="])
    plain = [f"E({names[0]}, {names[-1]})", f"Even({names[-1]})"]
    tests = [*[f"{a} + 0 {sign} {b}"] * 3, f"{a} + 0 is null", f"{a} + 0 in (1, 0.5)"]
    return rng.choice(tests + plain * 2 * (depth == 0))


def test_random_terms_keep_their_meaning():
    rng, spelled = Random(0), 0
    for _ in range(150):
        edges = [(rng.randrange(3), rng.randrange(3)) for _ in range(rng.randint(1, 5))]
        store = store_of(sparsefo.Structure.from_edges(edges, directed=True))
        text = f"{DEGREE} count(x: {random_test(rng, ['x'], 2)}) = {rng.randrange(3)}"
        program = resolve(parse(text), store.tables)
        if found := in_counts(program.body, program.definitions, len(store)):
            spelled += 1
            sentence, definitions = found
            assert not usage(Program(tuple(definitions), body=sentence)).tabular
            expected = Reference(store, program.definitions).count(program.body, ())
            assert Reference(store, definitions).count(sentence, ()) == expected, text
    assert spelled > 100


def degrees(graph):
    return [degree for _, degree in graph.degree]


@pytest.mark.parametrize(
    ("sentence", "expected", "batched"),
    [
        ("max(deg(x) for x) <= 2", lambda g: len(g) and max(degrees(g)) <= 2, True),
        ("forall x. Even(x)", lambda g: not any(d % 2 for d in degrees(g)), True),
        ("avg(deg(x) for x) > 1.5", lambda g: sum(degrees(g)) > 1.5 * len(g), True),
        (
            "rule r allow 1: forall x. deg(x) = 2;",
            lambda g: len(g) - degrees(g).count(2) <= 1,
            True,
        ),
        ("exists x y. E(x, y) & x + y = 5", lambda g: 5 in map(sum, g.edges), False),
        ("count(e in E) = 6", lambda g: g.size() == 3, False),
    ],
)
def test_filter(tmp_path, monkeypatch, sentence, expected, batched):
    if batched:
        monkeypatch.delattr("sparsefo.problem.Problem.holds")
    lines = [nx.to_graph6_bytes(graph, header=False).decode() for graph in ATLAS]
    (tmp_path / "all.g6").write_text("".join(lines))
    kept = [line for line, graph in zip(lines, ATLAS, strict=True) if expected(graph)]
    assert sparsefo_command("filter", tmp_path / "all.g6", DEGREE + sentence).out == "".join(kept)


def test_a_chain_of_doubling_terms_is_given_up():
    chain = "".join(f"let f{i + 1}() := f{i}() + f{i}();" for i in range(40))
    program = resolve(parse(f"let f0() := count(x: true); {chain} f40() > 1"), {})
    assert in_counts(program.body, program.definitions, 3) is None
