"""Formulas on rows and values: every path agrees with the reference, and steps grow linearly."""

from math import inf

import pyarrow as pa
import pytest
from engines import TABULAR_STRATEGIES, assert_rows_agree
from random_links import random_links, shop

import sparsefo
from sparsefo import limits
from sparsefo.engine.execution import positions

pytestmark = pytest.mark.filterwarnings("ignore")


DEGREE = "let deg(x) := count(y: E(x, y));"
NEAR_LINEAR = [
    "{l in L: l.price * 2 > l.n | l.tag is null}",
    "{l in L: l.o in O(id)}",
    "{l in L: ~exists o in O. o.c = l.o & o.day = l.day}",
    "{l in L, o in O: l.o = o.id & l.price * o.total > 5}",
    "{l in L, o in O, p in O: l.o = o.id & o.c = p.id & l.day > p.day}",
    "{a in L: exists b in L. a != b & a.o = b.o & a.tag = b.tag}",
    "{a b in L: a.o = b.o & a.n != b.n}",
    "{a b in L: ~(a.o = b.o & a.n < b.n -> a.price <= b.price)}",
    "{a b in L: a < b & a.o = b.o & a.n >= b.n & a.day - b.day > 2 days}",
    "{a b in L: abs(a.price - b.price) <= 1.5}",
    "{a b in L: a.o = b.o & abs(a.f - b.f) < 0.5}",
    "{a b in L: a.n <= a.f + b.f & ~(b.f - a.price >= b.n)}",
    "{a b in L: a.o = b.o | a.n = b.n}",
    "{a b in L: a.tag = b.tag <-> a.f < b.f}",
    "{o in O: o.total < sum(l.price for l in L: l.o = o.id)}",
    "{o in O: o.total < avg(l.price for l in L: l.o = o.c & l.day <= o.day)}",
    "{a in L: a.price >= max(b.price for b in L: b.o = a.o & b != a)}",
    "{a in L: 1 < sum(b.f for b in L: b.o = a.o & ~(b.n <= a.n))}",
    "{a in L: a.day = min(b.day for b in L: b.o = a.o | b.n > a.n)}",
    "{o in O: exists<=1 t in L(tag). exists l in L. l.o = o.id & l.tag = t}",
    "{o in O: count(n in L(n): exists l in L. l.o = o.c & l.n = n) > 1}",
    "{o in O, n in L(n): exists l in L. l.o = o.id & l.n = n}",
    "{a b c in L: a.o = b.o & b.n = c.n & a != c}",
    "{o in O: 3 < sum(b.price for a b in L: a.o = o.c & a.n = b.n)}",
    "{o in O: o.total < max(b.price for a b in L: a.o = o.c & a.tag = b.tag)}",
    "{a b in L: a.o = b.o & a < b & ~exists c in L. c.o = a.o & a < c & c < b}",
    "{a b in L: a.o = b.o & forall c in L. c.o = b.o & c.day < b.day -> c.day <= a.day}",
    "{a in L, o in O: a.n > 1 | exists c in L. c.n = a.n & c.f >= o.total}",
    "{a in L: min(b.day - a.day for b in L: b.o = a.o & b.day > a.day) > 1 day}",
    "{a in L: max(round(a.price * (b.n - a.n) / 3) for b in L: b.o = a.o) > 1}",
    "{o in O: max(l.f - o.total for l in L: l.o != o.c) > 0}",
    "{a in L: min(abs(b.f - a.f) for b in L: b.tag != a.tag) < 0.3}",
    "{a in L: avg(abs(b.price - a.price) for b in L: b.o = a.o) > 2}",
    "max(a.price - b.n for a b in L: a.o = b.o) > 2",
    "{a b in L: a.o = b.o & a < b & count(c in L: c.o = a.o & a < c & c < b) = 0}",
    "{a b in L: a.o = b.o & a.price / b.n > 1.5}",
    "{a b in L: a.o = b.o & ~(a.f * b.f < 0.5)}",
    "{a b in L: a < b & (b.day - a.day) / 1 day < a.n}",
    "{a b in L: round(2 * (a.price - b.price)) >= 1}",
    "{a b in L: a.o = b.o & ~(abs(a.price - b.price) / a.n <= 0.5)}",
    "{a in L: avg(b.day - a.day for b in L: b.o = a.o) > 1 hour}",
    "{l in L: E(l.o, l.n)}",
    "{l in L, x: E(l.o, x)}",
    DEGREE + "{x: deg(x) % 2 = 0}",
    DEGREE + "{x, y: E(x, y) & deg(x) % 3 = deg(y) % 2}",
    DEGREE + "{x: deg(x) < avg(deg(y) for y: E(x, y))}",
    "{x: x = max(y for y: dist(x, y) <= 2)}",
    "{x: x = min(y for y: exists z. E(x, z) & E(z, y))}",
    "{x, y: E(x, y) & count(z: E(x, z) & E(z, y)) % 2 = 1}",
    "let Next(a, b) := exists o in O. o.id = a & o.c = b; {x: Next+(x, 0)}",
]
OTHERS = [
    "{a b in L: a.price * b.price > 3}",
    "{a b in L: a.n / b.price < -0.5}",
    "{a b in L: (a.n + b.n) % 3 = 0 & a.tag = b.tag}",
    "{a b in O: sum(l.price for l in L: l.o = a.id & l.n = b.id) > 1}",
    "{a b in O: avg(l.n / 2 for l in L: l.o = a.id & l.n > b.id) > 1}",
    "{a b in O: min(l.price for l in L: l.o = a.id & l.n > b.id) is null}",
    "{o in O: sum(l.price * o.total for l in L: l.o = o.c) > 0}",
    "{o in O: max(l.f * o.total for l in L: l.o != o.c) > 0}",
    "{a b in L: a.o = b.o & ~(a.f * b.f > a.f + b.f)}",
    "max(count(z: E(x, z) & E(z, y)) for x y: x != y) = 2",
    "{x: min(count(z: E(x, z) & E(z, y)) - 3 * count(z: E(y, z)) for y: x < y) < -6}",
    "{x: max(count(z: E(x, z) | E(z, y)) for y: ~E(x, y) & y < x) % 2 = 1}",
    "{a b in L: a.o = b.o & a.f * b.f < sum(c.f for c in L: c.n = a.n & c.o = b.n)}",
    "{a b in L: (a.price * 10000000000 - b.n) * (b.price * 10000000000 - a.n) > 1}",
    "{o in O: forall a in L. exists b in L. a.o = o.id -> b.n = a.n & b.day > o.day}",
    "{x, y: count(z: E(x, z) & E(z, y)) / count(z: E(x, z) | E(z, y)) > 0.3}",
    "{l in L, x: ~E(l.o, x) & exists y. ~E(x, y) & y < x}",
    "let Apart(a, b) := ~E(a, b); {o in O, x: Apart+(o.c, x) & ~Apart(x, _)}",
    "{t in L(tag), f in L(f): count(l in L: l.tag = t & l.f = f) >= 1}",
    "sum(l.n * 4611686018427387904 for l in L, x: E(l.o, x)) % 7 = 3",
]


@pytest.mark.parametrize("formula", NEAR_LINEAR + OTHERS)
def test_every_path_agrees_with_the_reference(formula):
    assert_rows_agree(shop(5, 2), formula)
    for data in (shop(0), shop(1, 1)):
        assert_rows_agree(data, formula, {"links": TABULAR_STRATEGIES["links"]})


@pytest.mark.parametrize("operator", ["<", "<=", ">", ">="])
@pytest.mark.parametrize("pair", ["a.x - b.y", "a.z + b.y", "b.y - a.z", "a.z * b.y", "b.y / a.z"])
def test_floats_round_and_cancel_across_rows_as_they_do_in_one(pair, operator):
    floats = [-inf, -1e17, -0.3, 0.1, 0.2, 0.30000000000000004, 0.4, 1e17, 1e17 + 16, inf, None]
    sizes = [0.0, 1e-17, 0.1, 0.2, 0.3, 1.0, 3.0, 16.0, 1e17, 1e299, None]
    data = sparsefo.Structure.from_relations(
        {"T": pa.table({"x": floats, "y": floats[::-1], "z": sizes})}
    )
    for bound in ("0.3", "0.1", "0", "16"):
        formula = f"{{a in T: count(b in T: {pair} {operator} {bound}) % 3 = 1}}"
        assert_rows_agree(data, formula, {"links": TABULAR_STRATEGIES["links"]})


@pytest.mark.parametrize("seed", range(120))
def test_random_links_agree_with_the_reference(seed):
    name = [*TABULAR_STRATEGIES][seed % len(TABULAR_STRATEGIES)]
    assert_rows_agree(shop(4, seed % 7), random_links(seed), {name: TABULAR_STRATEGIES[name]})


@pytest.mark.parametrize("formula", NEAR_LINEAR)
def test_steps_grow_linearly_though_keys_are_hubs(formula):
    small, large = (sparsefo.explain(shop(n), formula, analyze=True) for n in (2_000, 20_000))
    assert large.steps < 15 * small.steps
    assert large.growth == "near-linear"


def test_listed_pairs_are_not_called_near_linear():
    found = sparsefo.explain(shop(2_000), "{a b in L: a.o = b.o & a.f * b.f > a.n + b.n}")
    assert found.growth != "near-linear"
    assert "a.f * b.f > a.n + b.n" in found.notes[0]


def test_a_frame_holds_only_the_tuples_that_pass_its_test(monkeypatch):
    frames, collected = [], positions.collected
    monkeypatch.setattr(
        positions, "collected", lambda *a: frames.append(collected(*a)) or frames[-1]
    )
    formula = "{a b in L: a.o = b.o & ~(a.f * b.f <= a.f + b.f + 0.5)}"
    assert [sparsefo.count(shop(1_000), formula)] == [frame.size for frame in frames]


@pytest.mark.parametrize(
    "condition",
    [
        "a < b & ~exists c in L. c.o = a.o & a < c & c < b",
        "abs(a.price - b.price) < 0.5",
        "a.n < b.n & ~(b.n > a.n + 1) & a.tag != b.tag & a.n is not null",
    ],
)
def test_pairs_in_a_band_are_listed_in_linear_steps_though_keys_are_hubs(condition):
    def steps(size):
        formula = f"{{a b in L: a.o = b.o & {condition}}}"
        with limits.limited(limits.make_control(timeout=inf)) as control:
            assert len(sparsefo.query(shop(size), formula).to_arrow()) == sparsefo.count(
                shop(size), formula
            )
        return control.steps

    assert steps(20_000) < 15 * steps(2_000)


def test_the_first_pairs_come_after_linear_work():
    def steps(size):
        formula = "{a b in L: a.o = b.o & a.n > b.n & a.price < b.price & a.day = b.day}"
        with limits.limited(limits.make_control(timeout=inf)) as control:
            assert len(list(sparsefo.query(shop(size), formula, limit=3))) == 3
        return control.steps

    assert steps(20_000) < 15 * steps(2_000)
