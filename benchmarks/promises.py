"""Hold the engine to its two promises, on the seeded formulas of formulas.py.

    python benchmarks/promises.py growth [--seeds 200]
    python benchmarks/promises.py finishing GRAPH [--seeds 500]

growth: whatever `explain` calls near-linear, at either size, must take at most 16 times the steps
on ten times the data. finishing: how many formulas are counted within the limit on a real graph.
Each is first confirmed by general elimination on a small one. Each formula gets a new structure,
so it shares nothing. A broken promise gives status 1.
"""

import argparse
import sys
import time
from collections.abc import Iterator

from families import FAMILIES
from formulas import formula

import sparsefo

MOST_GROWTH = 16
HARD = ["dist(x,y) <= 4", "forall z. dist(x,z) <= 2 | dist(y,z) <= 2"]


def chosen(options: argparse.Namespace) -> Iterator[tuple[int, str]]:
    return ((seed, formula(seed)) for seed in options.only or range(options.seeds))


def growth(options: argparse.Namespace) -> bool:
    limits = {"threads": options.threads, "timeout": options.limit}
    promised = total = broken = 0
    worst = 0.0
    for family in options.families:
        edges = [FAMILIES[family](size) for size in options.sizes]
        for name, text in [
            *chosen(options),
            *(("hard", text) for text in HARD if not options.only),
        ]:
            data = [sparsefo.Structure.from_edges(each) for each in edges]
            said = [sparsefo.explain(each, text).growth for each in data]
            total += 1
            promised += set(said) == {"near-linear"}
            if "near-linear" not in said:
                print(f"{family} {name}: {said[-1]}: {text}", flush=True)
                continue
            try:
                small, large = (sparsefo.explain(d, text, True, **limits).steps or 1 for d in data)
                ratio = large / small
            except sparsefo.LimitError:
                ratio = float("inf")
            worst = max(worst, ratio)
            if ratio > MOST_GROWTH:
                broken += 1
                print(f"{family} {name}: BROKEN, {ratio:.1f} times the steps: {text}", flush=True)
    print(
        f"{promised} of {total} called near-linear, {broken} wrongly; the worst grew {worst:.1f}x"
    )
    return not broken


def finishing(options: argparse.Namespace) -> bool:
    seconds = []
    small = sparsefo.Structure.from_edges(FAMILIES["apollonian"](150))
    for seed, text in chosen(options):
        if sparsefo.count(small, text) != sparsefo.count(small, text, engine="general"):
            sys.exit(f"error: the engines differ on seed {seed}: {text}")
        data = sparsefo.load(options.graph)
        started, used = time.perf_counter(), time.process_time()
        try:
            result = str(sparsefo.count(data, text, threads=options.threads, timeout=options.limit))
            seconds.append(time.perf_counter() - started)
        except sparsefo.LimitError:
            result = "UNFINISHED"
        if (taken := time.perf_counter() - started) > 1:
            used = time.process_time() - used
            print(
                f"{seed}: {result} in {taken:.1f} s, {used:.1f} s of processor: {text}", flush=True
            )
    total = len([*chosen(options)])
    seconds.sort()
    print(
        f"{len(seconds)} of {total} finished in {options.limit:g} s; {sum(s < 1 for s in seconds)}"
        f" in 1 s; their median is {seconds[len(seconds) // 2]:.3f} s"
        if seconds
        else "none finished"
    )
    return True


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    for run, seeds, limit in ((growth, 200, 120), (finishing, 500, 10)):
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        command.add_argument("--seeds", type=int, default=seeds, help="how many, from 0")
        command.add_argument("--only", type=int, nargs="+", metavar="SEED")
        command.add_argument("--limit", type=float, default=limit, metavar="SECONDS")
        command.add_argument("--threads", type=int, default=2)
        if run is growth:
            command.add_argument("--families", nargs="+", default=["stairs", "apex_grid"])
            command.add_argument("--sizes", type=int, nargs=2, default=[5000, 50000])
        else:
            command.add_argument("graph")
    options = parser.parse_args()
    sys.exit(not options.run(options))


if __name__ == "__main__":
    main()
