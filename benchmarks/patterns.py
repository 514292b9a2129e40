"""Counting every connected pattern of four or five vertices, beside ESCAPE.

    python benchmarks/patterns.py DATA [--escape FOLDER] [--graphs NAME ...] [--runs N]

DATA holds graphs/NAME.txt.gz, and FOLDER holds ESCAPE's programs count_four and count_five.
Each of our runs is a new process that loads the graph and then makes one call for each pattern, so
planning is timed and loading is not. ESCAPE's time is that of its whole process.

A pattern is named by its number in Read and Wilson's Atlas of Graphs. Its formula counts ordered
tuples, so each copy is counted once for each automorphism. patterns.tsv has the counts.
"""

import argparse
import csv
import resource
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from time import perf_counter, process_time

import networkx as nx
import numpy as np
from real_graphs import print_header, print_row

import sparsefo

PATTERNS: dict[str, nx.Graph] = {
    f"G{number}": graph
    for number, graph in enumerate(nx.graph_atlas_g())
    if len(graph) in (4, 5) and nx.is_connected(graph)
}
THREADS = 2


def formula(name: str, induced: bool) -> str:
    graph, parts = PATTERNS[name], []
    for u, v in combinations(graph, 2):
        x, y = "abcde"[u], "abcde"[v]
        if graph.has_edge(u, v):
            parts.append(f"E({x},{y})")
        else:
            parts.append(f"{x} != {y} & ~E({x},{y})" if induced else f"{x} != {y}")
    return " & ".join(parts)


def known_counts(graph: str) -> dict[tuple[str, bool], int]:
    """By pattern, and by whether it is induced."""
    with open(Path(__file__).with_suffix(".tsv"), encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["graph"] == graph]
    kinds = {"plain": False, "induced": True}
    return {(row["pattern"], kinds[kind]): int(row[kind]) for row in rows for kind in kinds}


def ours(path, size):
    """Wall and processor seconds for the induced patterns of one size, and the peak in MB."""
    structure, count = sparsefo.load(path), sparsefo.count
    known = known_counts(path.name.removesuffix(".txt.gz"))
    names = [name for name, graph in PATTERNS.items() if len(graph) == size]
    texts = [formula(name, induced=True) for name in names]
    count(sparsefo.Structure.from_edges([(0, 1)]), "E(x,y)")  # Imports the parser and the engine.
    wall, processor = perf_counter(), process_time()
    for text in texts:
        count(structure, text, threads=THREADS)
    times = perf_counter() - wall, process_time() - processor
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    for (name, induced), expected in known.items():
        if name in names:
            assert count(structure, formula(name, induced)) == expected, (path, name, induced)
    return *times, peak


def for_each_vertex(path, runs):
    """The time of a count for each vertex, as a computed column, over that of its total.

    There is a ratio for each variable of each pattern of four vertices, induced or not.
    """

    def seconds(call):
        structure = sparsefo.load(path)
        start = perf_counter()
        result = call(structure)
        return perf_counter() - start, result

    def column_of(structure, text, own):
        query = f"{{{own}, count({' '.join('abcd'.replace(own, ''))}: {text}) as n for {own}}}"
        return sparsefo.query(structure, query, threads=THREADS).to_arrow()["n"]

    ratios = []
    names = [name for name, graph in PATTERNS.items() if len(graph) == 4]
    for text in (formula(name, induced) for name in names for induced in (False, True)):
        whole = partial(sparsefo.count, formula=text, threads=THREADS)
        base, total = min(seconds(whole) for _ in range(runs))
        for own in "abcd":
            times, columns = zip(
                *(seconds(partial(column_of, text=text, own=own)) for _ in range(runs)), strict=True
            )
            assert sum(columns[0].to_pylist()) == total, (path, text, own)
            ratios.append(min(times) / base)
    return ratios


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def escape(program, path):
    """Wall and processor seconds."""
    edges = np.loadtxt(path, dtype=np.int64)
    with tempfile.TemporaryDirectory() as folder:
        header = f"{edges.max() + 1} {len(edges)}"
        np.savetxt(Path(folder, "edges"), edges, "%d", header=header, comments="")
        wall, before = perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([program.resolve(), "edges"], cwd=folder, capture_output=True, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return perf_counter() - wall, sum(after[:2]) - sum(before[:2])


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("data", type=Path)
    options.add_argument("--escape", type=Path)
    options.add_argument(
        "--graphs", nargs="+", default=["as-22july06", "ca-CondMat", "email-Enron"]
    )
    options.add_argument("--runs", type=int, default=3, help="the quickest one counts")
    given = options.parse_args()

    def best(measure, *arguments):
        return min(measure(*arguments) for _ in range(given.runs))

    def seconds(run):
        return f"{run[0]:.2f} s ({run[1]:.2f})"

    print("Wall time, with processor time in brackets.\n")
    print_header("graph", "vertices", "sparsefo", "ESCAPE", "ratio", "peak", "for each vertex")
    for name in given.graphs:
        path = given.data / "graphs" / f"{name}.txt.gz"
        for size, program in (4, "count_four"), (5, "count_five"):
            total = best(in_new_process, ours, path, size)
            rival = ["", ""]
            if given.escape:
                theirs = best(escape, given.escape / program, path)
                rival = [
                    seconds(theirs),
                    f"{total[0] / theirs[0]:.2f} ({total[1] / theirs[1]:.2f})",
                ]
            ratios = in_new_process(for_each_vertex, path, given.runs) if size == 4 else []
            each = f"{median(ratios):.1f}, at worst {max(ratios):.1f}" if ratios else ""
            print_row(name, size, seconds(total), *rival, f"{total[2]:.0f} MB", each)


if __name__ == "__main__":
    main()
