"""Each engine against the reference evaluator. SPARSEFO_SEEDS=N multiplies the random cases."""

from random import Random

import families
import pyarrow as pa
import pytest
from engines import with_hubs
from random_formulas import random_formula, random_structure
from sql_engines import (
    SCALE,
    assert_same_answers,
    handed,
    own_tables,
    raw,
    rows_in_steps,
)
from workload import QUERIES

import sparsefo

pytestmark = pytest.mark.filterwarnings("ignore")
TUNINGS = ["classes", "default", "classes", "joins"]


def seeds(engine, duckdb, postgres, spark):
    """Each engine gets its own."""
    first = 100_000 * ["duckdb", "postgres", "spark"].index(engine)
    return range(first, first + SCALE * {"duckdb": duckdb, "postgres": postgres}.get(engine, spark))


def test_random_formulas(engine):
    for seed in seeds(engine, 20, 12, 2):
        rng, graph = Random(seed), seed % 3 == 0
        structure = random_structure(rng, graph)
        rank, paths = (2, False) if engine == "spark" else (3, seed % 2 == 0)
        text = random_formula(rng, rank=rank, graph=graph, paths=paths)
        assert_same_answers(handed(engine, structure, TUNINGS[seed % 4]), structure, text)


COMMON = "count(z: E(x,z) & E(z,y))"
SHAPES = [
    "E(x,y) & D(y,z) & D(z,x) & x < y",
    "E(x,y) & E(y,z) & E(z,x) & ~D(x,y) & count(w: E(w,x) & E(w,y) & ~E(w,z)) > 1",
    "E(a,b) & E(a,c) & E(a,d) & E(b,c) & E(b,d) & E(c,d) & P(a)",
    f"x != y & ~E(x,y) & {COMMON} = 2",
    "{x, y: (P(x) <-> D(x,y)) | count(z: D(y,z)) > 3 & x = y}",
    "dist(x,y) = 2 & P(y)",
    "P(x) | exists z. D(x,z) & E(z,y)",
    "x = y | D(x,y) | exists z. D(x,z) & E(z,y)",
    f"{COMMON} * {COMMON} = count(z: D(z,x) & D(z,y)) + 3",
    f"{COMMON} * {10**30} > count(z: D(x,z)) * {10**30}",
    "exists z w. D(x,z) & P(z) & E(z,w) & D(y,w)",
    "count(z: E(x,z)) < count(z: D(z,y))",
    "count(z: E(x,z)) = count(z: D(z,y)) + 1",
    "forall z. P(z) -> (D(z,x) <-> E(y,z))",
    "D(x,y) & exists z w. E(x,z) & D(z,w) & E(w,y) & z != y",
    "exists z. D(y,z) & P(z) & 2 * count(w: E(z,w)) <= count(w: D(x,w))",
    "exists z. E(u,z) & D(v,z) & D(z,w)",
    "D+(x,y) & ~E*(x,y) | dist(x,y) = 4",
]


@pytest.mark.parametrize("text", SHAPES)
def test_shapes_on_hubs(text):
    structure = with_hubs(3, size=9, degree=6)
    assert_same_answers(handed("duckdb", structure, "classes"), structure, text)


def test_the_workload_by_classes(engine):
    structure = sparsefo.Structure.from_edges(families.apex_grid(50))
    names = [name for name, query in QUERIES.items() if query["kind"] != "wide"]
    names = {"spark": ["suggestions"], "postgres": names[::3]}.get(engine, names)
    for text in (QUERIES[name]["formula"] for name in names):
        found = sparsefo.count(handed(engine, structure, "classes"), text)
        assert found == sparsefo.count(structure, text), text


def test_hubs_leave_no_large_step():
    """Its pairs at distance 2 grow a hundredfold, but all the steps together only as the graph."""

    def rows(vertices):
        graph = sparsefo.Structure.from_edges(families.apex_grid(vertices))
        names = ("within2", "open_wedges", "suggestions", "dominated")
        return sum(rows_in_steps(graph, QUERIES[name]["formula"])[1] for name in names)

    assert rows(30_000) <= 13 * rows(3_000)


@pytest.mark.parametrize(
    "text",
    [
        "{x, y: E(x, _) & forall z. E(x, z) -> x = y}",
        "x != y & count(z: E(x, z) & E(z, y)) >= 3",
        "{x, y: E(x, y) | count(z: E(x, z)) > 9 & E(y, 7)}",
    ],
)
def test_few_answers_are_listed_without_trying_all_pairs(text):
    fan = [edge for v in range(1, 100_000) for edge in [(0, v), (v, v + 1)]]
    graph = sparsefo.Structure.from_edges([*fan, (5, 7), (6, 8), (5, 9)])
    found = sparsefo.query(handed("duckdb", graph), text, timeout=120)
    assert found.to_arrow().num_rows == sparsefo.count(graph, text)


def test_counts_are_exact_beyond_64_bits(engine):
    with own_tables(engine, {"P": pa.table({"v": range(1000)})}) as data:
        many = [f"P(x{i})" for i in range(14)]
        assert sparsefo.count(data, " & ".join(many[:8])) == 1000**8
        if engine == "postgres":
            assert sparsefo.count(data, " & ".join(many)) == 1000**14
        else:
            with pytest.raises(sparsefo.Error, match="numbers this large"):
                sparsefo.count(data, " & ".join(many))


def test_all_stages_of_a_long_listing(quick_engine):
    structure = sparsefo.Structure.from_edges([(0, leaf) for leaf in range(1, 300)])
    data = handed(quick_engine, structure)
    pairs = list(sparsefo.query(data, "dist(x, y) = 2"))
    assert len(pairs) == len(set(pairs)) == 299 * 298
    ranked = "{x, y, x * y as p for x y: dist(x, y) = 2 & x < 9} order by p desc, y limit 3"
    found, expected = (sparsefo.query(each, ranked) for each in (data, structure))
    assert [tuple(map(str, row)) for row in found] == [tuple(map(str, row)) for row in expected]


@pytest.mark.parametrize("graph", ["karate", "cpan-distributions"])
def test_counts_on_real_graphs(graph, outside_data):
    from workload import EXPECTED

    data = sparsefo.connect(raw("duckdb"), outside_data / "graphs" / f"{graph}.txt.gz")
    names = [name for name in EXPECTED[graph] if QUERIES[name]["kind"] in ("counting", "product")]
    for name in names[graph == "karate" :: 2]:
        assert sparsefo.count(data, QUERIES[name]["formula"]) == EXPECTED[graph][name], name
