"""Variables that only comparisons relate."""

from random import Random

import families
import pytest
from engines import STRATEGIES, assert_agree, with_hubs

import sparsefo

pytestmark = pytest.mark.filterwarnings("ignore")

SIDES = {
    "x": ["true", "P(x)", "D(x,u)", "T(x,u,k)", "E(x,k)"],
    "y": ["true", "~P(y)", "D(v,y)", "T(y,v,k)", "D(k,y)"],
}
HUGE = f"count(w: D({{}},w)) * {2**70}"


def random_comparisons(random):
    left, right = (random.choice(SIDES[variable]) for variable in "xy")
    ours, theirs = (
        [v for v in names if v in text + names[0]]
        for names, text in (("xu", left.replace("true", "")), ("yv", right))
    )
    parts = [left, right]
    for _ in range(random.randint(1, 3)):
        value = random.choice(["{}", "{}", "count(w: E({},w))", HUGE])
        operator = random.choice(["<", "<=", ">", ">=", "<", "!=", *["="] * (value != "{}")])
        parts.append(
            f"{value.format(random.choice(ours))} {operator} {value.format(random.choice(theirs))}"
        )
    parts += random.choice([[], [], ["~E(x,y)"], ["(x < y | D(x,y))"]])
    body, bound = " & ".join(parts), " ".join(theirs)
    return random.choice([body, f"exists {bound}. {body}", f"count({bound}: {body}) > 2"])


@pytest.mark.parametrize("batch", range(3))
def test_agreement(batch):
    strategies = {"contraction": STRATEGIES["contraction"]}
    for seed in range(20 * batch, 20 * batch + 20):
        assert_agree(
            with_hubs(seed, size=6, degree=4), random_comparisons(Random(seed)), strategies
        )


DEGREE = {v: f"count(w: E({v},w))" for v in "xyz"}


@pytest.mark.parametrize(
    "text",
    [
        f"count(y: y < x & {DEGREE['y']} >= {DEGREE['x']}) < 3",
        f"E(x,y) & E(y,z) & x < z & {DEGREE['x']} > {DEGREE['z']}",
        f"E(x,y) & count(z: x < z & z < y & {DEGREE['z']} > 3) > 5",
        f"x != y & (x < y | {DEGREE['x']} > {DEGREE['y']})",
        "E(a,b) & E(c,d) & a < c & d < b",
    ],
)
def test_sweeps_are_near_linear(text):
    small, large = (
        sparsefo.explain(sparsefo.Structure.from_edges(families.apex_grid(n)), text, analyze=True)
        for n in (3000, 30000)
    )
    assert large.growth == "near-linear"
    assert any(part.operator == "sweep" for part in large.plan)
    assert large.steps <= 13 * small.steps


def test_sums_above_64_bits():
    hubs, leaves = 3, 3000
    edges = [(h, hubs + h * leaves + i) for h in range(hubs) for i in range(leaves)]
    spokes = " & ".join(f"E(y,z{i})" for i in range(6))
    expected = sum(range(hubs)) * leaves**6 + sum(range(hubs, hubs + hubs * leaves))
    assert sparsefo.count(sparsefo.Structure.from_edges(edges), f"x < y & {spokes}") == expected
