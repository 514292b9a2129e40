"""Steps must grow linearly on graphs with hubs, however a formula is spelled."""

from functools import cache
from itertools import islice
from math import comb, factorial

import families
import numpy as np
import pytest
from harness.inputs import generate, labelled
from workload import QUERIES

import sparsefo
from sparsefo import limits
from sparsefo.data.structure import store_of
from sparsefo.engine.planned import Planned
from sparsefo.logic.parser import parse
from sparsefo.logic.variables import answer_columns

pytestmark = pytest.mark.filterwarnings("ignore")

NARROW = {name: query["formula"] for name, query in QUERIES.items() if query["kind"] != "wide"}
SPELLINGS = {
    "within2": [
        "x = y | E(x,y) | exists z. E(x,z) & E(z,y)",
        "exists z. (x = z | E(x,z)) & (E(z,y) | y = z)",
        "exists z. x = y | E(x,y) | E(z,y) & E(x,z)",
        "~forall z. (x != z & ~E(x,z)) | (z != y & ~E(z,y))",
        "~(dist(x,y) >= 3)",
    ],
    "within3": [
        "exists z. dist(x,z) <= 2 & dist(z,y) <= 1",
        "x = y | E(x,y) | (exists z. E(x,z) & E(z,y)) | exists z w. E(x,z) & E(z,w) & E(w,y)",
        "x = y | E(x,y) | exists z. E(x,z) & (E(z,y) | exists w. E(z,w) & E(w,y))",
        "exists z w. (x = z | E(x,z)) & (z = w | E(z,w)) & (w = y | E(w,y))",
        "exists z w. x = y | E(x,y) | E(x,z) & E(z,y) | E(x,z) & E(z,w) & E(w,y)",
    ],
    "local_bridges": ["forall z. E(x,y) & (~E(z,y) | ~E(x,z))"],
    "simplicial": [
        "~exists y. E(x,y) & exists z. ~E(y,z) & z != y & E(z,x)",
        "forall y. E(x,y) -> forall z. E(x,z) -> y = z | E(y,z)",
    ],
    "well_connected": [
        "forall y. exists z. ~E(x,y) | count(w: E(z,w)) > 2 & x != z & E(z,y)",
    ],
    "squares": ["b != d & E(d,a) & ~(a = c) & E(c,d) & E(a,b) & E(c,b)"],
    "induced_paths": ["~(E(a,c) | E(b,d) | E(a,d) | a = c | b = d) & E(c,d) & E(b,c) & E(a,b)"],
    "independent_triples": ["dist(x,y) > 1 & dist(y,z) > 1 & dist(x,z) > 1"],
    "suggestions": [
        "x != y & ~E(x,y) & exists>=2 z. E(y,z) & E(x,z)",
        "x != y & ~E(x,y) & exists z w. z != w & E(x,z) & E(z,y) & E(x,w) & E(w,y)",
    ],
    "twins": [
        "exists y. forall z. x != y & (E(x,z) -> E(y,z)) & (E(y,z) -> E(x,z))",
        "~forall y. x = y | exists z. E(x,z) & ~E(y,z) | ~E(x,z) & E(y,z)",
    ],
    "dominated": ["~exists z. x = y | ~E(y,z) & E(x,z)"],
    "mixed_neighbours": [
        "count(z: E(x,z)) >= 3 & exists y. exists w. succ(y,w) & ~(E(x,y) <-> E(x,w))"
    ],
    "not_central": [
        "exists y. (dist(x,y) <= 2 & exists w. succ(y,w) & dist(x,w) > 2)"
        " | (dist(x,y) > 2 & exists w. succ(y,w) & dist(x,w) <= 2)"
    ],
}
OTHERS = [
    "x < y & dist(x,y) <= 2",
    "E(x,y) & E(y,z) & x < z & count(w: E(x,w)) > 2",
    "E(a,b) & E(b,c) & E(c,d) & E(d,e) & E(e,a)",
    "E(a,b) & E(b,c) & E(c,d) & E(d,e) & E(e,f) & E(f,a)",
    "E(x,y) & ~exists z w. E(x,z) & E(z,w) & E(w,y) & z != y & w != x",
    "3 * count(z: E(x,z) & E(y,z)) >= count(z: E(x,z) | E(y,z))",
    "count(z: E(x,z)) < count(z: E(y,z))",
    "forall y. dist(x,y) <= 2 -> exists z. E(y,z) & count(w: E(z,w)) > 4",
    'exists y. dist("7",y) <= 2 & dist(x,y) <= 40',
]


@cache
def edges(family, size):
    return families.FAMILIES[family](size)


def linear_count(family, text):
    """The count at the larger size, once steps are seen to grow at most 13-fold with the size."""
    small, large = (
        sparsefo.explain(sparsefo.Structure.from_edges(edges(family, size)), text, analyze=True)
        for size in (3000, 30000)
    )
    assert large.steps <= 13 * small.steps, text
    assert large.steps <= 3000 * 30000, text
    return large.count


@pytest.mark.parametrize("family", ["apex_grid", "stairs"])
@pytest.mark.parametrize("name", NARROW)
def test_workload_and_its_spellings(family, name):
    counts = {linear_count(family, text) for text in [NARROW[name], *SPELLINGS.get(name, [])]}
    assert len(counts) == 1


@pytest.mark.parametrize("family", ["apex_grid", "stairs"])
@pytest.mark.parametrize("text", OTHERS)
def test_other_formulas(family, text):
    linear_count(family, text)


@pytest.mark.parametrize(
    "text",
    [
        "exists s t. Rates(x,y,s) & Rates(y,z,t) & s < t",
        "x != y & exists>=2 z. exists s. Rates(x,z,s) & Rates(y,z,s)",
        "exists y. x != y & forall z s. Rates(x,z,s) <-> Rates(y,z,s)",
        "Rates(x,y,s) & forall z t. Rates(z,y,t) -> t <= s",
        "Rates(x,y,s) & Rates(z,y,t) & x != z & s != t",
        "Rates(x,y,s) & Rates(y,z,s) & Rates(z,w,s) & x != z & y != w",
        "exists y z s. Rates(x,y,s) & Rates(y,z,s) & Rates(z,w,s)",
        "exists y s t. Rates(x,y,s) & Rates(y,z,t) & s < t",
        "Rates(x,y,s) & Rates(z,y,s) & x < z & ~Follows(x,z)",
    ],
)
def test_wide_tables_need_no_elimination(text):
    small, large = (
        sparsefo.explain(sparsefo.Structure.from_relations(data.tables), text, analyze=True)
        for data in (labelled(generate("apex_grid", size)) for size in (3000, 30000))
    )
    assert large.steps <= 13 * small.steps
    assert not any(part.steps for part in large.plan if part.operator == "eliminate")


def test_explain_says_when_an_order_costs_linearity():
    structure = sparsefo.Structure.from_edges(edges("stairs", 3000))
    plan = sparsefo.explain(structure, "x < y & count(z: E(x,z)) > 1 & dist(x,y) <= 2")
    assert plan.growth == "up to n^2"
    assert "through a comparison" in plan.notes[0]


def test_explain_says_when_counted_paths_cost_linearity():
    structure = sparsefo.Structure.from_edges(edges("stairs", 3000))
    plan = sparsefo.explain(structure, "count(u v: E(x,u) & E(u,v) & E(v,y)) >= 2")
    assert plan.growth == "up to n^2"
    assert "counts paths of three or more edges" in plan.notes[0]


def star(leaves):
    return sparsefo.Structure.from_edges(np.c_[np.zeros(leaves, int), np.arange(1, leaves + 1)])


def test_counts_above_64_bits():
    leaves = 50_000
    spokes = " & ".join(f"E(x,y{i})" for i in range(7))
    assert sparsefo.count(star(leaves), spokes) == leaves**7 + leaves
    distinct = " & ".join(f"y{i} != y{j}" for i in range(5) for j in range(i))
    ordered = comb(leaves, 5) * factorial(5)
    assert sparsefo.count(star(leaves), f"E(0,y0) & E(0,y1) & {distinct}") > ordered > 2**64
    inner = f"count(y0 y1 y2 y3 y4: {spokes.split(' & E(x,y5)')[0]} & {distinct})"
    assert list(sparsefo.query(star(leaves), f"{inner} = {ordered}")) == [(0,)]
    assert sparsefo.count(star(leaves), f"{inner} > {ordered}") == 0


def listing_steps(structure, text, batches=None):
    program = parse(text)
    with limits.limited(limits.make_control()) as control:
        found = Planned(store_of(structure)).answers(program.body, answer_columns(program))
        return sum(map(len, islice(found, batches))), control.steps


def test_first_answers_come_without_the_rest():
    structure = sparsefo.Structure.from_edges(edges("apex_grid", 30000))
    rows, steps = listing_steps(structure, NARROW["independent_triples"], batches=1)
    assert rows >= 5
    assert steps < 20 * len(structure)


@pytest.mark.parametrize(
    ("family", "text"),
    [
        ("grid", "dist(x,y) <= 2"),
        ("grid", NARROW["suggestions"]),
        ("grid", "dist(x,y) = 2 & dist(y,z) = 2 & x < z"),
        ("apex_grid", NARROW["dominated"]),
        ("apex_grid", NARROW["local_bridges"]),
        ("hub_tree", "x != y & count(z: E(x,z)) > 1 & forall z. E(x,z) <-> E(y,z)"),
    ],
)
def test_listing_costs_the_data_and_the_answers(family, text):
    structure = sparsefo.Structure.from_edges(edges(family, 30000))
    rows, steps = listing_steps(structure, text)
    assert rows == sparsefo.count(structure, text)
    assert steps < 500 * len(structure) + 100 * rows


@pytest.mark.parametrize("use", ["D40(x,y)", "D40(1,y)", "exists y. D40(x,y)", "D40(1,1)"])
def test_a_chain_of_definitions_is_not_written_out(use):
    chain = "".join(f"let D{i + 1}(x,y) := exists z. D{i}(x,z) & D{i}(z,y);" for i in range(40))
    text = f"let D0(x,y) := E(x,y); {chain} {use}"
    plan = sparsefo.explain(star(8), text, analyze=True)
    assert plan.count == sparsefo.count(star(8), text, engine="reference")
    assert plan.steps < 1_000_000


def test_listing_pairs_that_only_an_equality_joins():
    owners = sparsefo.Structure.from_relations({"A": [(f"i{v}", f"o{v}") for v in range(20_000)]})
    rows, steps = listing_steps(owners, "{x, y: A(x,_) & forall z. A(x,z) -> x = y}")
    assert rows == 20_000
    assert steps < 100 * len(owners)


def test_listing_rows_in_which_a_hub_cancels_nearly_all():
    """Only the two ends of a tail are far from the leaves, and each row must cost that little."""
    leaves = 30_000
    tail = [(1, leaves + 1), (leaves + 1, leaves + 2)]
    edges = np.r_[np.c_[np.zeros(leaves, int), np.arange(1, leaves + 1)], tail]
    structure = sparsefo.Structure.from_edges(edges)
    rows, steps = listing_steps(structure, "dist(x,y) > 2")
    assert rows == 4 * leaves - 2
    assert steps < 400 * leaves


@pytest.mark.parametrize(
    "text",
    [
        "E(x,y) & forall u. E(u,x) -> forall v. E(v,y) -> E(v,u)",
        "E(x,y) & ~exists u. ~E(u,y) & ~E(u,x) & forall v. ~E(v,x) -> E(v,y) & E(v,u)",
    ],
)
def test_listing_edges_costs_a_few_counts(text):
    structure = sparsefo.Structure.from_edges(edges("stairs", 30000))
    counted = sparsefo.explain(structure, text, analyze=True)
    rows, steps = listing_steps(structure, text)
    assert rows == counted.count
    assert steps < 8 * counted.steps


def test_long_loops_along_short_rows_have_a_rival():
    rng = np.random.default_rng(0)
    structure = sparsefo.Structure.from_edges(rng.integers(0, 32, (200, 2)))
    text = "exists z. E(z,x) & E(y,z) & E(z,u) & exists r. dist(v,r) <= 1 & dist(r,z) <= 3"
    found = sparsefo.explain(structure, text, analyze=True)
    assert found.count == 32 * sparsefo.count(structure, "exists z. E(z,x) & E(y,z) & E(z,u)")
    assert found.steps < 2 * 10**8
