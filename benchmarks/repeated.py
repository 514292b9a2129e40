"""Repeated calls on one small graph, where only fixed costs count, beside DuckDB's repeated query.

    python benchmarks/repeated.py karate.txt.gz

Each figure is the median of 50 calls on one structure or connection, after a first one.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from timeit import repeat

from harness.inputs import read_graph, read_queries
from harness.systems import Budget, DuckDB

import sparsefo


def milliseconds(call: Callable[[], object]) -> float:
    return 1000 * median(repeat(call, number=1, repeat=50))


def main(path: Path) -> None:
    graph = read_graph(path.name, path)
    structure = sparsefo.Structure.from_edges(graph.edges)
    ratios = []
    print("| query | sparsefo | DuckDB | ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        connection = DuckDB(graph, Budget(10, 2, 1 << 32, Path(scratch))).connection
        for query in read_queries():
            if query.kind in ("join", "counting", "product"):
                count = partial(sparsefo.count, structure, query.formula, threads=2)
                if count() != connection.execute(query.sql).fetchall()[0][0]:
                    sys.exit(f"error: the counts of {query.name} differ")
                ours = milliseconds(count)
                theirs = milliseconds(lambda sql=query.sql: connection.execute(sql).fetchall())
                ratios.append(theirs / ours)
                print(f"| {query.name} | {ours:.2f} ms | {theirs:.2f} ms | {ratios[-1]:.1f} |")
    print(f"\nAt least {min(ratios):.1f}, and {geometric_mean(ratios):.1f} as a geometric mean.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
