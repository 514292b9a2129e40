"""The systems that are compared. Each is built from the data, and then prepares runs on it.

Only the run that `prepare` returns is on the clock. A system imports its library when it is built,
so that no process holds the others' in its memory.
"""

import resource
import sqlite3
import sys
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

from harness.inputs import Data, Graph, Query, Relations, Stored

OVER_TIME = "over time"
OVER_MEMORY = "out of memory"

Answer = tuple[int, int | None]
"""A count, and the steps that it took if the system tells them."""


@dataclass(frozen=True)
class Budget:
    seconds: float
    threads: int
    rival_memory: int
    scratch: Path


class System:
    """A run raises TimeoutError or MemoryError when it passes the budget."""

    name: ClassVar[str]
    module: ClassVar[str]
    grace: ClassVar[float] = 3
    """The seconds past the limit in which it may stop by itself, before its process is killed."""

    def __init__(self, data: Data, budget: Budget) -> None:
        self.data = data
        self.budget = budget

    @staticmethod
    def covers(query: Query) -> bool:
        return True

    def prepare(self, query: Query) -> Callable[[], Answer]:
        return partial(self.run, query)

    def run(self, query: Query) -> Answer:
        raise NotImplementedError


class Sparsefo(System):
    """Every run gets a new structure and empty caches, so it pays for its plan and its indexes."""

    name = module = "sparsefo"

    def prepare(self, query: Query) -> Callable[[], Answer]:
        import sparsefo

        match self.data:
            case Graph(edges=edges):
                structure = sparsefo.Structure.from_edges(edges)
            case Relations(tables=tables):
                structure = sparsefo.Structure.from_relations(tables)
            case Stored(path=path):
                structure = sparsefo.load(path)
        self._clear_caches()
        return partial(self._count, structure, query.formula)

    def _count(self, structure: Any, formula: str) -> Answer:
        from sparsefo import count, errors, limits

        try:
            with limits.limited(
                limits.make_control(self.budget.threads, self.budget.seconds)
            ) as used:
                return count(structure, formula), used.steps
        except errors.TimeLimitError:
            raise TimeoutError from None
        except errors.MemoryLimitError:
            raise MemoryError from None

    @staticmethod
    def _clear_caches() -> None:
        """A function without arguments holds a constant of the process, such as the grammar."""
        for name, module in list(sys.modules.items()):
            if name.startswith("sparsefo."):
                for value in vars(module).values():
                    if hasattr(value, "cache_clear") and signature(value).parameters:
                        value.cache_clear()


class DuckDB(System):
    name, module = "DuckDB", "duckdb"
    VIEWS = """
        create view D as select a x, count(*) d from E group by a;
        create view N as select a, b from E union all select x, x from V;
        create view M as select p.a, q.b, count(*) c from E p, E q where p.b = q.a group by all"""

    def __init__(self, data: Data, budget: Budget) -> None:
        import duckdb

        super().__init__(data, budget)
        self.connection = duckdb.connect(
            config={
                "threads": budget.threads,
                "memory_limit": f"{budget.rival_memory}B",
                "temp_directory": str(budget.scratch / "spill"),
                "max_temp_directory_size": f"{2 * budget.rival_memory}B",
                "preserve_insertion_order": False,
                "autoinstall_known_extensions": False,
            }
        )
        self.connection.execute("set enable_progress_bar = false")
        for name, table in _tables(data).items():
            self.connection.from_arrow(table).create(name)
        if isinstance(data, Graph):
            self.connection.execute(self.VIEWS)

    def run(self, query: Query) -> Answer:
        import duckdb

        alarm = threading.Timer(self.budget.seconds, self.connection.interrupt)
        alarm.start()
        try:
            return int(self.connection.execute(query.sql).fetchall()[0][0]), None
        except duckdb.InterruptException:
            raise TimeoutError from None
        except duckdb.OutOfMemoryException:
            raise MemoryError from None
        finally:
            alarm.cancel()


class Igraph(System):
    """Its routines use one thread, and cannot be stopped from within."""

    name = module = "igraph"
    grace = 0

    def __init__(self, data: Data, budget: Budget) -> None:
        import igraph

        assert isinstance(data, Graph)
        super().__init__(data, budget)
        self.graph = igraph.Graph(n=data.vertices, edges=data.edges)
        degrees = np.bincount(data.edges.ravel())
        self.wedges = int(degrees @ (degrees - 1))
        # The search for cliques allocates an adjacency matrix, and crashes if it is refused one.
        resource.setrlimit(resource.RLIMIT_DATA, (budget.rival_memory, budget.rival_memory))

    @staticmethod
    def covers(query: Query) -> bool:
        return query.name in ("triangles", "four_cliques", "within2")

    def run(self, query: Query) -> Answer:
        match query.name:
            case "triangles":  # This counts them in C, where list_triangles builds tuples.
                count = round(self.graph.transitivity_undirected("zero") * self.wedges)
            case "four_cliques":  # They lie in the 3-core, which needs a smaller matrix.
                core = np.flatnonzero(np.array(self.graph.coreness()) >= 3)
                count = 24 * len(self.graph.induced_subgraph(core.tolist()).cliques(4, 4))
            case _:
                count = sum(self.graph.neighborhood_size(order=2))
        return count, None


class Ladybug(System):
    name, module = "Ladybug", "ladybug"

    def __init__(self, data: Data, budget: Budget) -> None:
        import ladybug

        super().__init__(data, budget)
        database = ladybug.Database(
            ":memory:", buffer_pool_size=budget.rival_memory, max_num_threads=budget.threads
        )
        self.connection: Any = ladybug.Connection(database)
        self.connection.execute("create node table V(x int32 primary key)")
        self.connection.execute("create rel table E(from V to V)")
        for name, table in _tables(data).items():
            self.connection.execute(f"copy {name} from $rows", {"rows": table})
        self.connection.set_query_timeout(max(1, round(1000 * budget.seconds)))

    @staticmethod
    def covers(query: Query) -> bool:
        return bool(query.cypher)

    def run(self, query: Query) -> Answer:
        try:
            return int(self.connection.execute(query.cypher).get_next()[0]), None
        except RuntimeError as error:
            if "Interrupted" in str(error):
                raise TimeoutError from None
            if "Buffer manager exception" in str(error):
                raise MemoryError from None
            raise


RIVALS: dict[str, type[System]] = {rival.module: rival for rival in (DuckDB, Igraph, Ladybug)}


def _tables(data: Data) -> dict[str, pa.Table]:
    match data:
        case Graph():
            return data.tables()
        case Relations(tables=tables):
            return tables
        case Stored(path=path) if path.is_dir():
            return {file.stem: _read_csv(file) for file in path.glob("*.csv")}
        case Stored(path=path):
            return _read_sqlite(path)


def _read_csv(path: Path) -> pa.Table:
    from pyarrow import csv

    table = csv.read_csv(path, parse_options=csv.ParseOptions(delimiter="|"))
    return table.rename_columns(["x"] if table.num_columns == 1 else ["a", "b"])


def _read_sqlite(path: Path) -> dict[str, pa.Table]:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
        database.row_factory = sqlite3.Row
        names = database.execute("select name from sqlite_master where type = 'table'").fetchall()
        return {
            name: pa.Table.from_pylist(list(map(dict, database.execute(f'select * from "{name}"'))))
            for (name,) in names
        }
