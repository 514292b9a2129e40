"""The SQL engines under test, and comparing what they say with the reference evaluator.

PostgreSQL and Spark are used only if these name servers, as `.ci/run` makes them do:

    SPARSEFO_POSTGRES=postgresql://USER@127.0.0.1:PORT/DATABASE    a user who may create roles
    SPARSEFO_SPARK=spark://127.0.0.1:PORT                          or `spark`, for a local session

A session takes all the workers of a master, so run `pytest -m spark` without `-n`.
"""

import os
import socket
import tempfile
import warnings
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from math import inf

import pyarrow as pa
import pytest
from random_rules.judging import outcome

import sparsefo
from sparsefo.data.readers.source import DataFile
from sparsefo.data.structure import store_of
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.sql.graphs.settings import Tuning
from sparsefo.sql.sessions.duck import DuckSession
from sparsefo.sql.sessions.spark import _OURS
from sparsefo.sql.tables.files import handed_over
from sparsefo.sql.tables.handed import LocalElements
from sparsefo.sql.text import Inexact

SCALE = int(os.environ.get("SPARSEFO_SEEDS", "1"))
_FOLDER = tempfile.TemporaryDirectory()

# Tiny data would always be joined as it stands, so these force what large data takes.
TUNINGS = {
    "default": Tuning(),
    "classes": Tuning(
        Strategy(cheap=0, short_row=0), hubs=(3, 1), longest_group=0, little_work=0, first_answers=1
    ),
    "joins": Tuning(Strategy(cheap=inf), longest_group=10**6),
}


def address(engine):
    if engine == "duckdb":
        return engine
    variable = f"SPARSEFO_{engine.upper()}"
    if not os.environ.get(variable):
        pytest.skip(f"{variable} names no server")
    return os.environ[variable]


@cache
def raw(engine):
    """The caller's own connection or session, which lasts for the whole run."""
    if engine == "duckdb":
        return import_module("duckdb").connect(config={"threads": 1})
    if engine == "postgres":
        connection = import_module("psycopg").connect(address(engine), autocommit=True)
        schema = f"test_{os.getpid()}"
        connection.execute(f"DROP SCHEMA IF EXISTS {schema} CASCADE; CREATE SCHEMA {schema}")
        connection.execute(f"SET search_path = {schema}")
        return connection
    settings = {
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": free_port(),
        "spark.sql.warehouse.dir": _FOLDER.name,
    }
    master = "local[2]" if address(engine) == "spark" else address(engine)
    builder = import_module("pyspark.sql").SparkSession.builder
    return builder.master(master).config(map=_OURS | settings).getOrCreate()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def handed(engine, structure, tuning="default"):
    """A connection to which a structure is handed over."""
    connection = sparsefo.connect(raw(engine))
    connection._contents = partial(handed_over, LocalElements(store_of(structure)))
    return tuned(connection, tuning)


def tuned(connection, tuning):
    connection._tuning = TUNINGS[tuning]
    return connection


def rows_in_steps(structure, text):
    """A count on DuckDB, and the rows of all the steps that it made."""
    data, sizes = handed("duckdb", structure), []

    class Measuring(DuckSession):
        def create(self, name, query):
            super().create(name, query)
            sizes.append(self.rows(f"SELECT COUNT(*) FROM {name}")[0][0])

    data._session = partial(Measuring, raw("duckdb"))
    return sparsefo.count(data, text), sum(sizes)


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


@contextmanager
def own_tables(engine, tables):
    """A connection to an engine that has just these Arrow tables of its own."""
    session = raw(engine)
    for name, table in tables.items():
        if engine == "spark":
            session.createDataFrame(table).createOrReplaceTempView(f"`{name.replace('`', '``')}`")
        elif engine == "duckdb":
            session.register("given", table)
            session.execute(f"CREATE TABLE {quoted(name)} AS FROM given")
            session.unregister("given")
        else:
            columns = [f"{quoted(f.name)} {_postgres_type(f.type)}" for f in table.schema]
            session.execute(f"CREATE TABLE {quoted(name)} ({', '.join(columns)})")
            with session.cursor().copy(f"COPY {quoted(name)} FROM STDIN") as copy:
                for row in zip(*(column.to_pylist() for column in table.columns), strict=True):
                    copy.write_row(row)
    try:
        yield sparsefo.connect(session)
    finally:
        for name in tables:
            if engine == "spark":
                session.catalog.dropTempView(name)
            else:
                session.execute(f"DROP TABLE IF EXISTS {quoted(name)} CASCADE")


def typed_tables(structure, engine):
    """The tables of a structure in Arrow, with types that the engine has."""

    def typed(column):
        array = column.to_arrow()
        if pa.types.is_time(array.type) and engine == "spark":
            return array.cast("string")
        if pa.types.is_time(array.type) or pa.types.is_timestamp(array.type):
            return array.cast(
                pa.time64("us")
                if pa.types.is_time(array.type)
                else pa.timestamp("us", array.type.tz)
            )
        return array.cast("int64") if pa.types.is_null(array.type) else array

    return {
        name: pa.table(
            {column: typed(table.column(i)) for i, column in enumerate(table.column_names)}
        )
        for name, table in store_of(structure).tables.items()
    }


def _postgres_type(type):
    name = str(type)
    if name.startswith("decimal"):
        return f"numeric({type.precision}, {type.scale})"
    if name.startswith("timestamp"):
        return "timestamptz" if type.tz else "timestamp"
    known = {"int": "bigint", "dou": "float8", "flo": "real", "boo": "bool", "dat": "date"}
    return {**known, "tim": "time", "dur": "interval"}.get(name[:3], "text")


def read_by_engine(monkeypatch):
    """Small text files would be read here, and handed over."""
    monkeypatch.setattr(DataFile, "beginning", lambda file: replace(file, content=file.data))
    monkeypatch.setattr("sparsefo.sql.tables.files.SMALL_BYTES", 0)


def spelled_answers(data, text, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Counter(tuple(map(str, row)) for row in sparsefo.query(data, text, **options))


def assert_same_answers(connection, structure, text):
    """`succ` follows the sort order."""
    order = sorted(spelling for (spelling,) in spelled_answers(structure, "x = x"))
    order.sort(key=int if LocalElements(store_of(structure)).are_integral else None)
    expected = spelled_answers(structure, text, engine="reference", successor=order)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert sparsefo.count(connection, text) == expected.total(), text
    assert spelled_answers(connection, text) == expected, text


def is_exact(connection, structure, draft, reasons=False):
    """False if the engine says that it cannot be, and None if the draft is wrong. Any other
    disagreement is a failure."""
    try:
        expected = _outcome(structure, draft, False, engine="reference")
    except sparsefo.FormulaError:  # A column that had no type has been given one.
        return None
    try:
        assert _outcome(connection, draft, reasons) == expected, draft.text
    except Inexact:
        return False
    return True


def _outcome(data, draft, reasons, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if "rule r:" not in draft.text:
            return outcome(draft, sparsefo.query(data, draft.text, **options))
        (verdict,) = sparsefo.check(data, draft.text, **options).rules
    assert not reasons or str(verdict)
    return verdict.violations, verdict.vacuous
