"""How general elimination grows, and the wide formulas against counts found another way.

python benchmarks/elimination.py growth
python benchmarks/elimination.py seeded [--formulas N]
python benchmarks/elimination.py threads [--threads N]
python benchmarks/elimination.py wide [EDGE_LIST ...]
python benchmarks/elimination.py random [--formulas N]
"""

import argparse
import resource
import sys
import tomllib
import warnings
from collections import Counter, defaultdict
from functools import cache, reduce
from operator import or_
from pathlib import Path
from random import Random

import numpy as np
from families import FAMILIES, stairs
from formulas import formula as seeded_formula
from real_graphs import print_header, print_row, timed

import sparsefo
from sparsefo import Structure

HERE = Path(__file__).parent
WORKLOAD = tomllib.loads((HERE / "queries.toml").read_text(encoding="utf-8"))
WIDE = ("shared_neighbour", "covered_by_two")
FORMULAS = {
    name: WORKLOAD[name]["formula"]
    for name in (*WIDE, "within2", "twins", "joint_reach", "not_central")
} | {
    "dominating_pairs": "forall z. x = z | E(x,z) | y = z | E(y,z)",
    "dominating_triples": "forall z. x = z | E(x,z) | y = z | E(y,z) | w = z | E(w,z)",
}
DISTANCES = ("dist(x,y) <= 4", "forall z. dist(x,z) <= 2 | dist(y,z) <= 2")


def shared_neighbour(neighbours):
    """For each u and v, the w are the union of the rows of their common neighbours."""
    bits = {z: sum(1 << w for w in row) for z, row in neighbours.items()}

    @cache
    def reached(common):
        return reduce(or_, (bits[z] for z in common)).bit_count()

    total = 0
    for row, twins in Counter(map(frozenset, neighbours.values())).items():
        common = defaultdict(list)
        for z in sorted(row):
            for v in neighbours[z]:
                common[v].append(z)
        total += twins * sum(reached(tuple(zs)) for zs in common.values())
    return total


def covered_by_two(neighbours):
    """Some x covers the first neighbour of w, and then one y must cover all that x misses."""

    def is_covered(w):
        first = min(neighbours[w], key=lambda z: len(neighbours[z]))
        for x in neighbours[first] - {w}:
            missed = [neighbours[z] for z in neighbours[w] - neighbours[x]]
            if not missed or set.intersection(*missed) - {w}:
                return True
        return False

    return sum(map(is_covered, neighbours))


def wide_by_sets(edges):
    neighbours = defaultdict(set)
    for u, v in edges.tolist():
        neighbours[u].add(v)
        neighbours[v].add(u)
    return shared_neighbour(neighbours), covered_by_two(neighbours)


def wide_on_stairs(edges):
    """Closed forms, for three stars or more.

    Any three leaves share the hub, and any three from the hub and one centre share a leaf. Only
    the hub, and the leaf of the star of size 1, have neighbours that two others cannot cover.
    """
    leaves = len(edges) // 2
    stars = int(edges.max()) - leaves
    return leaves**3 + 7 * stars + 1, 1 + stars + leaves - 2


def measured(edges, formula, engine="general", threads=1):
    """The count, the steps and the processor seconds, on a structure that has kept nothing."""
    options = {"analyze": True, "engine": engine, "threads": threads}
    result, _, seconds = timed(sparsefo.explain, Structure.from_edges(edges), formula, **options)
    return result.count, result.steps, seconds


def vertices(edges):
    return int(edges.max()) + 1


def growth(_):
    names = ("hub_tree", "stairs", "grid", "apex_grid")
    pairs = [[FAMILIES[f](n) for n in (5_000, 50_000)] for f in names]
    print("Steps for each vertex at 50,000; their growth from 5,000; processor seconds.\n")
    print_header("formula", *names)
    for name, formula in FORMULAS.items():
        cells = []
        for small, large in pairs:
            (_, before, _), (_, steps, seconds) = measured(small, formula), measured(large, formula)
            cells.append(f"{steps // vertices(large)}, {steps / before:.1f}×, {seconds:.1f} s")
        print_row(name, *cells)


def seeded(options):
    formulas = [*map(seeded_formula, range(options.formulas)), *DISTANCES]
    print("At 50,000 vertices, and the growth of all steps from 5,000: median and largest.\n")
    print_header("graph", "steps for each vertex", "growth", "processor seconds")
    for family in ("stairs", "apex_grid"):
        small, large = FAMILIES[family](5_000), FAMILIES[family](50_000)
        rows = []
        for formula in formulas:
            (_, before, _), (_, steps, seconds) = measured(small, formula), measured(large, formula)
            rows.append((steps / vertices(large), steps / max(before, 1), seconds))
        spans = zip(np.median(rows, 0), np.max(rows, 0), (",.0f", ".1f", ".2f"), strict=True)
        print_row(family, *(f"{median:{form}} and {most:{form}}" for median, most, form in spans))


def threads(options):
    print(
        f"{options.threads} threads against one at 50,000 vertices: all formulas, and the worst.\n"
    )
    print_header("graph", "steps", "most steps", "time on the clock")
    for family in ("hub_tree", "stairs", "grid", "apex_grid"):
        edges = FAMILIES[family](50_000)
        steps, clock = np.zeros((2, 2, len(FORMULAS)))
        for i, formula in enumerate(FORMULAS.values()):
            runs = [timed(measured, edges, formula, threads=t) for t in (1, options.threads)]
            counts, steps[:, i], _ = zip(*(result for result, _, _ in runs), strict=True)
            clock[:, i] = [wall for _, wall, _ in runs]
            if counts[0] != counts[1]:
                sys.exit(f"{formula} on {family}: the counts differ")
        ratios = steps[1].sum() / steps[0].sum(), max(steps[1] / steps[0])
        print_row(family, *(f"{r:.2f}×" for r in (*ratios, clock[1].sum() / clock[0].sum())))


def wide(options):
    cases = [(path.name, np.loadtxt(path, np.int64), wide_by_sets) for path in options.files]
    print_header("graph", "formula", "count", "processor seconds with auto")
    for graph, edges, independent in [*cases, ("stairs, 10^6", stairs(10**6), wide_on_stairs)]:
        for name, expected in zip(WIDE, independent(edges), strict=True):
            count, _, seconds = measured(edges, FORMULAS[name], "auto")
            if count != expected:
                sys.exit(f"{name} on {graph}: {count}, but the other method gives {expected}")
            print_row(graph, name, f"{count:,}", f"{seconds:.1f}")


def random(options):
    sys.path.append(str(HERE.parent / "tests"))
    from random_formulas import random_formula

    warnings.simplefilter("ignore", sparsefo.FormulaWarning)
    graphs = [stairs(n) for n in (2_000, 20_000, 50_000)]

    def cost(formula, edges):
        return measured(edges, formula)[1] / vertices(edges)

    print("Formulas whose steps for each vertex grow by over 30% from 2,000 to 20,000 vertices.\n")
    print_header("seed", "2,000", "20,000", "50,000", "formula")
    costs = []
    for seed in range(options.formulas):
        formula = random_formula(Random(seed), rank=4, graph=True, order=False)
        small, large = (cost(formula, edges) for edges in graphs[:2])
        costs.append(large)
        if large > max(1.3 * small, 1):
            figures = map(round, (small, large, cost(formula, graphs[2])))
            print_row(seed, *figures, " ".join(formula.split()))
    median, high = np.percentile(costs, [50, 99])
    print(f"\nSteps for each vertex at 20,000: median {median:.0f}, 99th percentile {high:.0f}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parts = parser.add_subparsers(required=True)
    parts.add_parser("growth").set_defaults(run=growth)
    part = parts.add_parser("seeded")
    part.add_argument("--formulas", type=int, default=200)
    part.set_defaults(run=seeded)
    part = parts.add_parser("threads")
    part.add_argument("--threads", type=int, default=2)
    part.set_defaults(run=threads)
    part = parts.add_parser("wide")
    part.add_argument("files", nargs="*", type=Path, help="simple graphs on numbered vertices")
    part.set_defaults(run=wide)
    part = parts.add_parser("random")
    part.add_argument("--formulas", type=int, default=500)
    part.set_defaults(run=random)
    options = parser.parse_args()
    options.run(options)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB")


if __name__ == "__main__":
    main()
