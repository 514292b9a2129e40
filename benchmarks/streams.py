"""``sparsefo filter`` beside nauty's ``pickg``, on all connected graphs of one order.

    python benchmarks/streams.py GENG PICKG [--order 9] [--runs 5]

Each run is a whole process that reads a file and writes one, and the best counts. Where pickg knows
the property, both must keep the same lines. NetworkX checks a sample of the graphs for every one.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from random import Random
from typing import NamedTuple

import networkx as nx

SAMPLE = 300
CLAW = "distinct(x, y, z) & E(c, x) & E(c, y) & E(c, z) & ~E(x, y) & ~E(x, z) & ~E(y, z)"
HOLE = " & ".join(
    ("" if a + b in "ab bc cd de ae" else "~") + f"E({a}, {b})" for a, b in combinations("abcde", 2)
)


class Property(NamedTuple):
    name: str
    test: Callable[[nx.Graph], bool]
    flags: str | None
    """Those that make pickg keep the same graphs."""
    spellings: list[str]


def without(pattern: nx.Graph) -> Callable[[nx.Graph], bool]:
    return lambda graph: not nx.isomorphism.GraphMatcher(graph, pattern).subgraph_is_isomorphic()


PROPERTIES = [
    Property(
        "diameter at most 2",
        lambda graph: nx.diameter(graph) <= 2,
        "-Z:2",
        [
            "forall x y. dist(x, y) <= 2",
            "forall x y. x = y | E(x, y) | exists z. E(x, z) & E(z, y)",
            "forall x y. x < y & ~E(x, y) -> count(z: E(x, z) & E(y, z)) >= 1",
        ],
    ),
    Property(
        "no triangle",
        without(nx.complete_graph(3)),
        "-T0",
        [
            "~exists x y z. E(x, y) & E(y, z) & E(z, x)",
            "forall x y z. E(x, y) & E(y, z) -> ~E(x, z)",
            "count(x y z: x < y & y < z & E(x, y) & E(y, z) & E(x, z)) = 0",
        ],
    ),
    Property(
        "no claw",
        without(nx.star_graph(3)),
        None,
        [
            f"~exists c x y z. {CLAW}",
            "let Near(x, y) := x = y | E(x, y); forall c x y z. "
            "E(c, x) & E(c, y) & E(c, z) -> Near(x, y) | Near(x, z) | Near(y, z)",
            f"forall c. count(x y z: {CLAW}) < 6",
        ],
    ),
    Property("regular", nx.is_regular, "-r", ["forall x y. count(z: E(x, z)) = count(z: E(y, z))"]),
    Property(
        "dominated by two vertices",
        lambda graph: any(nx.is_dominating_set(graph, pair) for pair in combinations(graph, 2)),
        None,
        ["exists a b. forall x. dist(x, a) <= 1 | dist(x, b) <= 1"],
    ),
    Property(
        "no induced 5-cycle",
        without(nx.cycle_graph(5)),
        None,
        [f"~exists a b c d e. distinct(a, b, c, d, e) & {HOLE}"],
    ),
]


def best_of(runs: int, *command: str | Path) -> tuple[float, float]:
    """Seconds on the clock, and of the processor."""

    def clocks() -> tuple[float, float]:
        return time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    walls, processors = [], []
    for _ in range(runs):
        wall, processor = clocks()
        subprocess.run(command, check=True)
        walls.append(clocks()[0] - wall)
        processors.append(clocks()[1] - processor)
    return min(walls), min(processors)


def compare(geng: str, pickg: str, order: int, runs: int, folder: Path) -> None:
    graphs, ours, theirs = (folder / name for name in ("all.g6", "ours.g6", "theirs.g6"))
    subprocess.run([geng, "-cq", str(order), graphs], check=True)
    lines = graphs.read_bytes().split()
    print(f"{len(lines):,} graphs. Seconds on the clock, and in brackets of the processor.\n")
    print("| Property | Kept | pickg | filter | Over pickg's first | Sentence |")
    print("| --- " * 6 + "|")
    unit = None
    for name, test, flags, spellings in PROPERTIES:
        rival = best_of(runs, pickg, "-q", flags, graphs, theirs) if flags else None
        unit = unit or rival
        for formula in spellings:
            command = [sys.executable, "-m", "sparsefo", "filter", graphs, formula, "-o", ours]
            spent = best_of(runs, *command)
            kept = ours.read_bytes().split()
            if flags and kept != theirs.read_bytes().split():
                sys.exit(f"pickg keeps other graphs than {formula}")
            for side, holds in (kept, True), (sorted(set(lines) - set(kept)), False):
                for line in Random(0).sample(side, min(SAMPLE // 2, len(side))):
                    if test(nx.from_graph6_bytes(line)) != holds:
                        sys.exit(f"NetworkX disagrees on {line.decode()} with {formula}")
            ratios = spent[0] / unit[0], spent[1] / unit[1]
            cells = [
                "{:.2f} ({:.2f})".format(*two) if two else "" for two in (rival, spent, ratios)
            ]
            sentence = "`" + formula.replace("|", "\\|") + "`"
            print("|", " | ".join([name, f"{len(kept):,}", *cells, sentence]), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("geng", help="the path of nauty's geng")
    parser.add_argument("pickg", help="the path of nauty's pickg")
    parser.add_argument("--order", type=int, default=9)
    parser.add_argument("--runs", type=int, default=5)
    with tempfile.TemporaryDirectory() as scratch:
        compare(**vars(parser.parse_args()), folder=Path(scratch))
