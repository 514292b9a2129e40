"""Formulas on an SQL engine, beside their twins in SQL on DuckDB.

    python benchmarks/engines.py graphs FILE...       # the join, counting and product formulas
    python benchmarks/engines.py rules FOLDER         # rules.toml, on the folder of rules.py
    python benchmarks/engines.py shuffle --on spark   # shuffled rows, on two sizes of apex_grid

Times are of calls in this process, from the files or from an edge table, by the clock and in
processor time. The latter leaves out a server's. A twin is stopped after 10 s of processor time for
each thread, and then counts as that. Twins run only beside `--on duckdb`. A wrong result fails.
For graphs, `--on memory` times the native engine.
"""

import argparse
import re
import sys
import threading
import time
import tomllib
import warnings
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import duckdb
import families
import numpy as np
from harness.inputs import BENCHMARKS, read_expected, read_graph, read_queries
from harness.systems import DuckDB

import sparsefo

THREADS = 2
TWIN_SECONDS = 10
PRODUCTS = ["within2", "open_wedges", "suggestions", "dominated"]


class Timed(NamedTuple):
    result: Any
    seconds: float
    processor: float


def timed(work: Callable[[], Any]) -> Timed:
    clock, processor = time.perf_counter(), time.process_time()
    result = work()
    return Timed(result, time.perf_counter() - clock, time.process_time() - processor)


def twin(connection: Any, sql: str) -> Timed:
    """Its result is None if it was stopped."""
    done, limit = threading.Event(), time.process_time() + THREADS * TWIN_SECONDS

    def watch() -> None:
        while not done.wait(0.05):
            if time.process_time() > limit:
                connection.interrupt()

    threading.Thread(target=watch).start()
    try:
        return timed(lambda: connection.execute(sql).fetchall())
    except (duckdb.InterruptException, duckdb.OutOfMemoryException):
        return Timed(None, TWIN_SECONDS, THREADS * TWIN_SECONDS)
    finally:
        done.set()


def database(tables: dict[str, Any]) -> Any:
    connection = duckdb.connect(config={"threads": THREADS, "memory_limit": "6GB"})
    connection.execute("set enable_progress_bar = false")
    for name, table in tables.items():
        connection.from_arrow(table).create(name)
    return connection


Row = tuple[str, str, bool, Timed, Timed | None]
"""A group, a name, whether the result is right, our times, and the twin's."""


def graphs(arguments: argparse.Namespace) -> Iterator[Row]:
    expected = read_expected()
    for path in arguments.paths:
        name = path.name.partition(".")[0]
        tables = read_graph(name, path).tables()
        twins = database(tables).execute(DuckDB.VIEWS) if arguments.twins else None
        on_duckdb = arguments.on == "duckdb"
        given = [database({"E": tables["E"]})] if on_duckdb else [arguments.on, path]
        in_memory = arguments.on == "memory"
        with nullcontext(sparsefo.load(path)) if in_memory else sparsefo.connect(*given) as data:
            sparsefo.count(data, "E(x, x)")  # Imports, and a session's start, are left out.
            for query in read_queries():
                is_usual = query.kind in ("join", "counting", "product")
                if query.name in arguments.only or (is_usual and not arguments.only):
                    fresh = sparsefo.load(path) if in_memory else data  # A structure keeps work.
                    ours = timed(partial(sparsefo.count, fresh, query.formula))
                    is_right = ours.result == expected[name, query.name]
                    yield name, query.name, is_right, ours, twins and twin(twins, query.sql)


def rules(arguments: argparse.Namespace) -> Iterator[Row]:
    """A rule is checked, which finds its witnesses too. Its twin only counts."""
    for name, entry in tomllib.loads((BENCHMARKS / "rules.toml").read_text()).items():
        folder = arguments.paths[0] / entry["data"]
        if name not in (arguments.only or [name]) or entry.get("set") or not folder.is_dir():
            continue
        twins = database({})
        for path in folder.iterdir():
            source = f"read_csv('{path}', nullstr='NA')" if path.suffix == ".csv" else f"'{path}'"
            if re.search(rf"\b{path.stem}\b", entry["sql"]):
                twins.execute(f"create view {path.stem} as from {source}")
        data = sparsefo.connect(arguments.on, folder, null=["NA"] * (entry["data"] == "flights"))

        def run(entry: dict = entry, data: Any = data) -> list:
            if "query" in entry:
                return list(sparsefo.query(data, entry["query"], threads=THREADS))
            text = entry["rule"] if "rule r:" in entry["rule"] else f"rule r: {entry['rule']}"
            return [(sparsefo.check(data, text, threads=THREADS).rules[0].violations,)]

        sparsefo.count(data, "true")
        ours = timed(run)
        theirs = twin(twins, entry["sql"]) if arguments.twins or "query" in entry else None
        is_right = ours.result == (theirs.result if "query" in entry else [(entry["violations"],)])
        kinds = "order" if entry["kind"] == "order" else "row and key"
        yield kinds, name, is_right, ours, theirs if arguments.twins else None


def report(rows: Iterator[Row]) -> bool:
    print("| Group | Formula | Seconds | Processor | The twin's seconds | Processor |")
    print("| --- " * 6 + "|")
    ratios: dict[str, list[tuple[float, float]]] = {}
    all_right = True
    for group, name, is_right, ours, theirs in rows:
        all_right &= is_right
        line = f"| {group} | {name}{' WRONG' * (not is_right)} | {ours.seconds:.2f} "
        line += f"| {ours.processor:.2f} |"
        if theirs:
            ratio = ours.seconds / theirs.seconds, ours.processor / theirs.processor
            ratios.setdefault(group, []).append(ratio)
            stopped = " (stopped)" * (theirs.result is None)
            line += f" {theirs.seconds:.2f}{stopped} | {theirs.processor:.2f} |"
        print(line, flush=True)
    for group, found in ratios.items():
        clock, processor = map(geometric_mean, zip(*found, strict=True))
        print(
            f"\n{group}: {clock:.2f} times the twins' time by the clock, and {processor:.2f} in "
            "processor time, as geometric means"
        )
    return all_right


def shuffled(spark: Any, counted: set[int]) -> tuple[int, int]:
    """The rows and bytes that stages have written since the last call. Spark remembers 1,000."""
    context = spark.sparkContext._jsc.sc()
    context.listenerBus().waitUntilEmpty()
    store = context.statusStore()
    defaults = [getattr(store, f"stageList$default${i}")() for i in range(2, 6)]
    stages = store.stageList(None, *defaults)
    each = [stages.apply(i) for i in range(stages.size())]
    each = [stage for stage in each if stage.stageId() not in counted]
    counted.update(stage.stageId() for stage in each)
    return sum(s.shuffleWriteRecords() for s in each), sum(s.shuffleWriteBytes() for s in each)


def shuffle(arguments: argparse.Namespace) -> bool:
    from tempfile import TemporaryDirectory

    from pyspark.sql import SparkSession

    formulas = {query.name: query.formula for query in read_queries()}
    print("| Formula | Vertices | Edges | Seconds | Shuffled rows | Bytes | Growth of rows |")
    print("| --- " * 7 + "|")
    earlier, counted, all_right = {}, set(), True
    for vertices in arguments.vertices:
        edges = families.apex_grid(vertices)
        with TemporaryDirectory() as folder:
            np.savetxt(path := Path(folder) / "edges.txt", edges, fmt="%d")
            data, native = (
                sparsefo.connect(arguments.on, path),
                sparsefo.Structure.from_edges(edges),
            )
            spark = SparkSession.getActiveSession()
            for name in arguments.only or PRODUCTS:
                ours = timed(lambda name=name, data=data: sparsefo.count(data, formulas[name]))
                rows, size = shuffled(spark, counted)
                all_right &= ours.result == sparsefo.count(native, formulas[name])
                growth = f"{rows / earlier[name]:.1f}" if name in earlier else ""
                earlier[name] = rows
                figures = (
                    f"{vertices:,} | {len(edges):,} | {ours.seconds:.0f} | {rows:,} | {size:,}"
                )
                print(f"| {name} | {figures} | {growth} |", flush=True)
    return all_right


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("what", choices=["graphs", "rules", "shuffle"])
    parser.add_argument("paths", type=Path, nargs="*")
    parser.add_argument("--on", default="duckdb")
    parser.add_argument("--only", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--vertices", nargs="+", type=int, default=[10**5, 10**6])
    parser.add_argument("--no-twins", action="store_false", dest="twins")
    arguments = parser.parse_args()
    arguments.twins &= arguments.on == "duckdb"
    warnings.simplefilter("ignore", sparsefo.FormulaWarning)
    measures = {"graphs": graphs, "rules": rules}
    if not (
        report(measures[arguments.what](arguments))
        if arguments.what in measures
        else shuffle(arguments)
    ):
        sys.exit("error: a result is wrong")


if __name__ == "__main__":
    main()
