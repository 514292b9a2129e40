"""Spark, through PySpark: a session of ours on a master or a Connect server, or the caller's own.

A step is a temporary view of a local checkpoint. A cached view would keep its plan, and plans that
hold each other can double with each step. If a worker takes part of a checkpoint with it, the
workspace makes its steps again, so each must give the same rows whenever it is computed.
"""

import os
import re
import socket
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate, islice
from typing import Any
from urllib.parse import unquote, urlsplit
from uuid import uuid4

from sparsefo import limits
from sparsefo.errors import DataError, MemoryLimitError
from sparsefo.sql import text
from sparsefo.sql.dialects import SPARK
from sparsefo.sql.sessions.session import (
    BATCH_ROWS,
    Batch,
    FileScan,
    Overflow,
    Session,
    StepsLost,
    TableEntry,
    first_line,
    required,
)

_SMALL = 1 << 20
"""A table of so many bytes is sent to all workers. No larger one is, as it goes by the driver."""
_NEEDED = {
    "spark.sql.execution.arrow.localRelationThreshold": str(_SMALL),
    "spark.sql.autoBroadcastJoinThreshold": str(_SMALL),
    "spark.sql.adaptive.autoBroadcastJoinThreshold": str(_SMALL),
    "spark.sql.execution.arrow.maxRecordsPerBatch": "250000",  # Each batch is a task.
    "spark.sql.ansi.enabled": "true",  # Otherwise an overflow wraps, or is null.
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.parser.escapedStringLiterals": "false",
    "spark.sql.csv.parser.columnPruning.enabled": "false",  # Otherwise a ragged row may pass.
    "spark.sql.files.minPartitionNum": "8",  # Otherwise a file's splits change with the workers.
    "spark.sql.maxPlanStringLength": "4096",
    "spark.sql.ui.explainMode": "simple",  # Describing a plan can take longer than running it.
}
"""In force during a call. On the caller's session, they are put back afterwards."""
_OURS = {
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.log.level": "OFF",
    "spark.sql.warehouse.dir": os.devnull,
    "spark.shuffle.sort.bypassMergeThreshold": "8",  # Otherwise each task writes 200 files.
}
_OVERFLOW = re.compile(r"ARITHMETIC_OVERFLOW|CAST_OVERFLOW|NUMERIC_VALUE_OUT_OF_RANGE|overflow")
_NO_INTEGER = re.compile(r"CAST_INVALID_INPUT\] The value '-?\d+' .* \"(BIGINT|DECIMAL)")
_LOST = re.compile(r"CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND|Checkpoint block \S+ not found")
_ROWS_IN_A_PARTITION = 1 << 33
_BYTES_IN_A_FILE = 1 << 45
_lock = threading.Lock()
_users: dict[int, tuple[int, dict[str, str | None]]] = {}
"""For each session in use, how many calls use it, and the settings that it had before."""


@contextmanager
def _quietly() -> Iterator[None]:
    """PySpark warns of its own settings and dependencies."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyspark")
        yield


@_quietly()
def started(address: str) -> tuple[Any, Callable[[], None]]:
    """A session for `spark`, `spark://HOST:PORT` or `sc://HOST:PORT`, and a way to stop it."""
    builder = required("pyspark.sql", "spark").SparkSession.builder
    running = (
        None
        if address.startswith("sc://")
        else required("pyspark", "spark").SparkContext._active_spark_context
    )
    if running and address not in ("spark", running.master):
        raise DataError(f"Spark: this process already has a session on {running.master}; pass that")
    if running:
        return builder.getOrCreate(), lambda: None
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    try:
        if address.startswith("sc://"):
            session = builder.remote(address).create()
            session.client.set_retry_policies(_few_retries())
            session.conf.get("spark.sql.ansi.enabled")
            return session, session.stop
        control = limits.current()
        builder = builder.appName("sparsefo").config(map=_OURS)
        if address == "spark":
            builder = builder.master(f"local[{control.threads}]").config(
                map={
                    "spark.driver.host": "127.0.0.1",
                    "spark.driver.bindAddress": "127.0.0.1",
                    "spark.driver.memory": f"{max(control.memory >> 21, 512)}m",
                    "spark.sql.shuffle.partitions": str(4 * control.threads),
                }
            )
        else:
            _knock(address)
            builder = builder.master(address)
        session = builder.getOrCreate()
        return session, session.stop
    except ImportError as error:
        message = f"{first_line(error)}; pip install 'pyspark[connect]'"
    except Exception as error:
        message = _message(error)
        message += "; is Java 17 or later installed?" * ("JAVA_GATEWAY" in message)
    for secret in re.findall(r";[^=;]*=([^;]+)", address):
        message = message.replace(secret, "***")
    raise DataError(f"Spark: cannot start a session: {message}")


def _knock(address: str) -> None:
    """Spark would wait a minute for a master that is not there, and then not say why."""
    failure: Exception = ValueError("expected spark://HOST:PORT")
    for place in address.removeprefix("spark://").split(","):
        host, _, port = place.rpartition(":")
        if host and port.isdigit() and "@" not in host:
            try:
                return socket.create_connection((host.strip("[]"), int(port)), 20).close()
            except (OSError, OverflowError) as error:
                failure = OSError(f"no master answers at {place}: {error}")
    raise failure


def _few_retries() -> list[Any]:
    """By default, a client waits ten minutes for a server that is not there."""
    return [required("pyspark.sql.connect.client.retries", "spark").DefaultPolicy(max_retries=4)]


def _message(error: Exception) -> str:
    whole = str(error)
    found = re.search(r"\[[A-Z_.]{6,}\] [^\n]*|\n: [^\n]*", whole)
    return first_line(found[0].removeprefix("\n: ") if found else whole)


def _blocks(checkpoint: Any) -> Any:
    """The RDD that holds its rows."""
    return checkpoint._jdf.queryExecution().logical().rdd()


class SparkVisit(Session):
    dialect = SPARK
    title = "Spark"
    shares_streams = True
    repeats_steps = True
    forgets_case = True
    slowness = 20

    def __init__(self, session: Any) -> None:
        self._spark = session
        self._is_remote = ".connect." in type(session).__module__
        self._tag = f"sparsefo-{uuid4().hex}"
        self._views: dict[str, Any] = {}
        self._checkpoints: dict[str, Any] = {}
        try:
            self._configure()
        except Exception as error:
            raise self.failure(f"the session cannot be used: {_message(error)}") from None

    @_quietly()
    def _configure(self) -> None:
        conf = self._spark.conf
        with _lock:
            users, old = _users.get(id(self._spark), (0, {}))
            for name, value in () if users else _NEEDED.items():
                old[name] = conf.get(name, None)
                conf.set(name, value)
            _users[id(self._spark)] = users + 1, old

    @contextmanager
    def _tagged(self) -> Iterator[None]:
        """Tags belong to a thread, and each statement has a thread of its own."""
        if self._is_remote:
            self._spark.addTag(self._tag)
        else:
            self._spark.sparkContext.setJobGroup(self._tag, "sparsefo", interruptOnCancel=True)
        with _quietly():
            yield

    def listed(self, schema: str | None = None) -> dict[str, TableEntry]:
        if schema is not None:
            return self._listed_in(tuple(schema.split(".")))
        found = sorted(self.rows("SHOW TABLES"), key=lambda row: row[2])
        return {name: TableEntry((name,)) for _, name, _ in found}

    def _listed_in(self, path: tuple[str, ...]) -> dict[str, TableEntry]:
        place = ".".join(f"`{each.replace('`', '``')}`" for each in path)
        try:
            found = [] if "${" in place else self.rows(f"SHOW TABLES IN {place}")
        except Exception as error:
            if not re.search("NOT_FOUND|NAMESPACE", _message(error)):
                raise
            found = []
        return {name: TableEntry((*path, name)) for space, name, _ in found if space}

    def described(self, table: str) -> list[tuple[str, str]]:
        return list(self._spark.sql(f"SELECT * FROM {table}").dtypes)

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        with self._tagged():
            return list(map(tuple, self._spark.sql(query).collect()))

    def batches(self, query: str) -> Iterator[Batch]:
        with self._tagged():
            rows = self._spark.sql(query).toLocalIterator()
        while some := list(islice(rows, BATCH_ROWS)):
            yield list(zip(*some, strict=True))

    def create(self, name: str, query: str) -> None:
        with self._tagged():
            self._keep(name, self._spark.sql(query))

    def _keep(self, name: str, frame: Any) -> None:
        """Spark does not know the size of a checkpoint, so it is told of the small ones."""
        frame = frame.localCheckpoint()
        self._checkpoints[name] = frame
        rows = frame.count() if self._is_remote else _blocks(frame).count()
        size = rows * sum(8 if kind in ("int", "bigint") else 64 for _, kind in frame.dtypes)
        self._register(name, frame.hint("broadcast") if size <= _SMALL else frame)

    def _register(self, name: str, frame: Any) -> None:
        self._views[name] = frame
        frame.createOrReplaceTempView(name)

    def drop(self, name: str) -> None:
        if self._views.pop(name, None) is not None:
            self._spark.catalog.dropTempView(name)
        frame = self._checkpoints.pop(name, None)
        if frame is not None and not self._is_remote:  # A server frees it with the client's frame.
            _blocks(frame).unpersist(False)

    def upload(self, name: str, table: Any) -> None:
        with self._tagged():
            frame = self._spark.createDataFrame(table.combine_chunks())
            self._register(name, frame.persist() if table.nbytes > _SMALL else frame)

    def attach(self, name: str, files: FileScan, numbered: bool) -> None:
        columns = text.numbered(files.width, "a")
        # A path is a pattern to Hadoop, so its wildcards are escaped.
        paths = [
            "file:" + re.sub(r"[*?\[\]{}\\]", r"\\\g<0>", os.path.abspath(path))
            for path in files.paths
        ]
        with self._tagged():
            if files.separator is None:
                frame = self._spark.read.parquet(*paths)
                more = ["_metadata.row_index", _part(frame, files.paths)] if numbered else []
                frame = frame.selectExpr("*", *more).toDF(*columns, *["r", "part"] * numbered)
            elif not files.separator:
                frame = self._spark.read.text(paths).toDF(*columns)
            else:
                frame = self._spark.read.csv(
                    paths,
                    ", ".join(f"{column} STRING" for column in columns),
                    sep=files.separator,
                    header=files.header,
                    escape='"',
                    mode="FAILFAST",
                    unescapedQuoteHandling="RAISE_ERROR",
                )
                frame = _numbered(frame, _part(frame, files.paths)) if numbered else frame
            self._register(name, frame)

    def cancel(self) -> None:
        with suppress(Exception):
            if self._is_remote:
                self._spark.interruptTag(self._tag)
            else:
                self._spark.sparkContext.cancelJobGroup(self._tag)

    @_quietly()
    def close(self) -> None:
        self.cancel()
        with suppress(Exception):  # The session may be gone.
            for name in reversed(list(self._views | self._checkpoints)):
                self.drop(name)
        with _lock, suppress(Exception):
            users, old = _users.pop(id(self._spark))
            if users > 1:
                _users[id(self._spark)] = users - 1, old
                return
            for name, value in old.items():
                self._spark.conf.unset(name) if value is None else self._spark.conf.set(name, value)

    def understood(self, error: Exception) -> Exception | None:
        home = type(error).__module__.partition(".")[0]
        if home not in ("pyspark", "py4j", "grpc") and not isinstance(error, OSError):
            return None
        message = _message(error)
        if _OVERFLOW.search(message) or _NO_INTEGER.search(message):
            return Overflow()
        if _LOST.search(str(error)):
            return StepsLost()
        if "OutOfMemoryError" in str(error):
            return MemoryLimitError()
        lost = isinstance(error, OSError) or type(error).__name__ == "Py4JNetworkError"
        return self.failure("the connection was lost: " * lost + message)


def _part(frame: Any, paths: Sequence[str]) -> str:
    """SQL for the number of the file that a row is from."""
    if len(paths) == 1:
        return "0L"
    numbers = {os.path.abspath(path): number for number, path in enumerate(paths)}
    pairs = [
        f"X'{address.encode().hex()}', {numbers[unquote(urlsplit(address).path)]}L"
        for (address,) in frame.select("_metadata.file_path").distinct().collect()
    ]
    address = "CAST(_metadata.file_path AS BINARY)"
    return f"element_at(map({', '.join(pairs)}), {address})" if pairs else "0L"


def _numbered(frame: Any, part: str) -> Any:
    """Spark counts rows within each split of a file. The splits' sizes make that a position."""
    place = f"i % {_ROWS_IN_A_PARTITION}"
    start = f"{part} * {_BYTES_IN_A_FILE} + _metadata.file_block_start"
    frame = frame.selectExpr("*", "monotonically_increasing_id() AS i", f"{start} AS start")
    blocks = sorted(
        frame.selectExpr("start", f"{place} AS place")
        .groupBy("start")
        .agg({"place": "min", "*": "count"})
        .selectExpr("start", "`min(place)`", "`count(1)`")
        .collect()
    )
    befores = accumulate((rows for _, _, rows in blocks), initial=0)
    shifts = [f"{b[0]}L, {before - b[1]}L" for b, before in zip(blocks, befores, strict=False)]
    shift = f"element_at(map({', '.join(shifts)}), start)" if shifts else "0"
    return frame.selectExpr(*frame.columns[:-2], f"{place} + {shift} AS r")
