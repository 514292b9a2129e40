"""``connect``: data in an SQL engine, in the place of a structure.

Nothing here loads sqlglot or an engine before it is needed.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from sparsefo import limits
from sparsefo.data.load import PathLike
from sparsefo.data.readers.source import ReadingOptions
from sparsefo.data.store import Store
from sparsefo.data.structure import Structure, store_of
from sparsefo.errors import Error
from sparsefo.sql.sessions.session import Session, required

if TYPE_CHECKING:
    from sparsefo.sql.graphs.settings import Tuning
    from sparsefo.sql.store import Contents, RemoteStore
    from sparsefo.sql.visits import Visits

_EXPECTED = "duckdb, spark, spark://HOST:PORT, sc://HOST:PORT or postgresql://…"


class Connection:
    """What `connect` returns. Each call on it sees the engine's data as it is at that time."""

    def __init__(
        self,
        title: str,
        session: Callable[[], Session],
        contents: "Callable[[Visits], Contents]",
        stop: Callable[[], None] = lambda: None,
    ) -> None:
        self._title, self._session, self._contents, self._stop = title, session, contents, stop
        self._notes: Collection[str] = ()
        self._paths: Collection[str] = ()
        self._tuning: Tuning | None = None
        self._dialect = ""
        """That of a script, whose steps are written for another engine."""
        self._is_closed = False

    @property
    def notes(self) -> tuple[str, ...]:
        """How the files that were handed over were read."""
        return tuple(self._notes)

    def close(self) -> None:
        """Stop a Spark session that `connect` started. No data is held between calls."""
        if not self._is_closed:
            self._is_closed = True
            with suppress(Exception):  # The server may be gone.
                self._stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Connection: {self._title}>"

    def _store(self) -> "RemoteStore":
        """For one call."""
        from sparsefo.sql.dialects import DIALECTS
        from sparsefo.sql.graphs.settings import Tuning
        from sparsefo.sql.store import RemoteStore
        from sparsefo.sql.visits import Visits
        from sparsefo.sql.workspace import Workspace

        def workspace() -> Workspace:
            if self._is_closed:
                raise Error("the connection is closed")
            return Workspace(self._session(), DIALECTS.get(self._dialect))

        visits = Visits(workspace)
        return RemoteStore(visits, partial(self._contents, visits), self._tuning or Tuning())


Data: TypeAlias = Structure | Connection


def store_for_call(data: Data) -> Store:
    return data._store().typed if isinstance(data, Connection) else store_of(data)


def connect(engine: Any, *sources: PathLike, **options: Any) -> Connection:
    """Data in DuckDB, PostgreSQL or Spark, for `check`, `count`, `query` and `explain`.

    Args:
        engine: ``"duckdb"``, ``"spark"``, ``"spark://HOST:PORT"``, ``"sc://HOST:PORT"``, an address
            ``"postgresql://…"``, or your own connection or session, which is left as it was.
        sources: Files, as for `load`. Without any, the engine's own tables are the relations.
        options: Those of `load`. On the engine's own tables, only ``null`` and ``simple`` apply.

    Raises:
        Error: The engine is not installed or cannot be reached, or a source cannot be read.
    """
    with limits.limited(limits.current()):
        return connected(engine, sources, ReadingOptions(**options))


def connected(engine: Any, sources: Sequence[PathLike], options: ReadingOptions) -> Connection:
    kind = _kind_of(engine)
    required("sqlglot", kind)
    from sparsefo.sql.tables.files import Files
    from sparsefo.sql.tables.listing import check_options, own_tables

    if not sources and isinstance(engine, str) and engine == "duckdb":
        raise Error("a new DuckDB has no tables: name some files, or a .duckdb file")
    if not sources:
        check_options(options)
    files = Files(sources, options, reads=kind != "postgres") if sources else None
    contents = files.contents if files else partial(own_tables, options)
    title, session, stop = _sessions(kind, engine)
    connection = Connection(title, session, contents, stop)
    if files:
        connection._notes, connection._paths = files.notes, files.paths
    return connection


def _kind_of(engine: Any) -> str:
    if isinstance(engine, str):
        scheme, marks, _ = engine.partition("://")
        plain = {"duckdb": "duckdb", "spark": "spark"}
        addressed = {
            "postgresql": "postgres",
            "postgres": "postgres",
            "spark": "spark",
            "sc": "spark",
        }
        if kind := (addressed if marks else plain).get(scheme):
            return kind
        shown = f", not {engine!r}" * engine.isalnum()  # Anything else may hold a password.
        raise Error(f"the engine must be {_EXPECTED}{shown}")
    known = {"DuckDBPyConnection": "duckdb", "SparkSession": "spark"}
    for each in type(engine).__mro__:
        if (each.__module__.partition(".")[0], each.__name__) == ("psycopg", "Connection"):
            return "postgres"
        if each.__name__ in known:
            return known[each.__name__]
    raise Error(
        f"the engine must be {_EXPECTED}, or a connection of DuckDB or psycopg 3, or a "
        f"SparkSession, not {type(engine).__name__}"
    )


def _sessions(kind: str, engine: Any) -> tuple[str, Callable[[], Session], Callable[[], None]]:
    """The engine's name, a way to open a session for each call, and one to stop for good."""
    is_ours = isinstance(engine, str)
    if kind == "duckdb":
        from sparsefo.sql.sessions.duck import DuckSession

        required("duckdb", kind)
        return DuckSession.title, partial(DuckSession, None if is_ours else engine), lambda: None
    if kind == "postgres":
        from sparsefo.sql.sessions.postgres import PostgresSession

        PostgresSession(engine).close()  # So that a wrong address shows at once.
        return PostgresSession.title, partial(PostgresSession, engine), lambda: None
    from sparsefo.sql.sessions.spark import SparkVisit, started

    session, stop = started(engine) if is_ours else (engine, lambda: None)
    return SparkVisit.title, partial(SparkVisit, session), stop
