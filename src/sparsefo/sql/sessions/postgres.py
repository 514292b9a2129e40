"""PostgreSQL, through psycopg.

A call is one REPEATABLE READ transaction, so all its steps see one snapshot. It writes temporary
tables only, and ends in a rollback. In a transaction of the caller's, it is one savepoint. Each
statement has a savepoint too, so that an overflow does not cost the snapshot.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any
from urllib.parse import unquote

from sparsefo.errors import MemoryLimitError
from sparsefo.sql.dialects import POSTGRES, POSTGRES_IN_BYTES
from sparsefo.sql.sessions.session import (
    BATCH_ROWS,
    Batch,
    Overflow,
    Session,
    TableEntry,
    first_line,
    required,
)

_SETTINGS = {
    "client_encoding": "UTF8",
    "standard_conforming_strings": "on",
    "extra_float_digits": "1",  # The shortest digits that give a float back.
    "DateStyle": "ISO, YMD",
    "TimeZone": "UTC",  # With the next two, for the types that are read as their text.
    "IntervalStyle": "postgres",
    "bytea_output": "hex",
    "jit": "off",  # Compiling takes seconds for each long expression.
    "cursor_tuple_fraction": "1",
    "enable_nestloop": "off",  # A low estimate would make a join quadratic.
}
_LISTING = """
SELECT n.nspname, c.relname, c.relkind IN ('r', 'm', 'p')
FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'm', 'p', 'v', 'f') AND
"""
_VISIBLE = """
pg_catalog.pg_table_is_visible(c.oid) AND NOT c.relispartition
AND n.nspname NOT IN ('pg_catalog', 'information_schema') AND c.oid NOT IN (
SELECT objid FROM pg_catalog.pg_depend WHERE deptype = 'e' AND classid = 'pg_class'::regclass)
"""
"""Without partitions, and without the tables that extensions bring."""
_COLUMNS = """
WITH RECURSIVE columns(place, name, type, modifier) AS (
SELECT attnum, attname, atttypid, atttypmod FROM pg_catalog.pg_attribute
WHERE attrelid = CAST(%s AS regclass) AND attnum > 0 AND NOT attisdropped
UNION ALL SELECT place, name, typbasetype, typtypmod
FROM columns JOIN pg_catalog.pg_type AS t ON t.oid = type AND typtype = 'd')
SELECT name, CASE WHEN typtype IN ('e', 'c') THEN 'text'
ELSE pg_catalog.format_type(type, modifier) END
FROM columns JOIN pg_catalog.pg_type AS t ON t.oid = type AND typtype <> 'd' ORDER BY place
"""
"""A domain has the type that it is built on."""
_ISOLATION = "SELECT current_setting('transaction_isolation'), pg_current_snapshot()::text"
_COMMITS = """
WITH s(old) AS (SELECT %s::pg_snapshot), x(id) AS (
SELECT pg_snapshot_xip(old) FROM s UNION ALL
SELECT generate_series(
pg_snapshot_xmax(old)::text::bigint, pg_snapshot_xmax(pg_current_snapshot())::text::bigint - 1
)::text::xid8 FROM s)
SELECT EXISTS (SELECT FROM x WHERE pg_xact_status(id) = 'committed')
"""
"""Whether any transaction has committed since a snapshot."""
_TYPES = {"int64": "BIGINT", "double": "DOUBLE PRECISION"}
_CONNECT_SECONDS = 10
_DEFAULTS = {
    "connect_timeout": _CONNECT_SECONDS,
    "application_name": "sparsefo",
    # A server that vanishes in silence is given up after about a minute, and not after hours.
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}
_cursors = count()


class PostgresSession(Session):
    dialect = POSTGRES
    title = "PostgreSQL"
    shares_streams = True

    def __init__(self, target: Any) -> None:
        """``target`` is an address or a connection."""
        self._module = required("psycopg", "postgres")
        self._exact = required("psycopg.types.numeric", "postgres").NumericLoader
        self.borrowed = not isinstance(target, str)
        self.lists_at_once = self.borrowed
        self._secrets = [] if self.borrowed else _secrets(target)
        self._ending = ""
        self._snapshot: str | None = None
        """The first one, if each statement takes a new one."""
        self._connection = target if self.borrowed else self._connected(target)
        try:
            self._begin()
        except Exception as error:
            self.close()
            raise self.understood(error) or error from None

    def _connected(self, address: str) -> Any:
        try:
            given = self._module.conninfo.conninfo_to_dict(address)
        except (self._module.Error, UnicodeError):  # The message would quote part of it.
            given = None
        if given is None or "@" in address.partition("@")[2].partition("?")[0]:
            raise self.failure("the address is malformed; in a password, write @ as %40, % as %25")
        try:
            return self._module.connect(**{**_DEFAULTS, **given, "client_encoding": "UTF8"})
        except (self._module.Error, UnicodeError) as error:
            message = self._hidden(" ".join(str(error).split()))
        raise self.failure(f"cannot connect: {message}")

    def _begin(self) -> None:
        connection = self._connection
        if connection.info.transaction_status == self._module.pq.TransactionStatus.IDLE:
            self._ending = "ROLLBACK"
            self._execute("BEGIN" if connection.autocommit else "")
            self._execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        else:
            self._execute("SAVEPOINT sparsefo_call")
            self._ending = "ROLLBACK TO SAVEPOINT sparsefo_call; RELEASE SAVEPOINT sparsefo_call"
        if connection.info.server_version < 140000:  # Older ones extract a float from a time.
            raise self.failure("version 14 or later is needed")
        encoding = connection.info.parameter_status("server_encoding")
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise self.failure(f"the database's encoding is {encoding}, and UTF8 is needed")
        self.dialect = POSTGRES if encoding == "UTF8" else POSTGRES_IN_BYTES
        self._execute("; ".join(f"SET LOCAL {name} = {value}" for name, value in _SETTINGS.items()))
        level, snapshot = self._execute(_ISOLATION).fetchone()
        self._snapshot = snapshot if level.startswith("read ") else None
        if not self.borrowed:
            with suppress(self._module.Error):  # Where it can, it stops if this process is killed.
                self.rows("SELECT set_config('client_connection_check_interval', '1s', true)")

    def _execute(self, statement: str, values: list[str] | None = None) -> Any:
        cursor = self._module.Cursor(self._connection, row_factory=self._module.rows.tuple_row)
        cursor.adapters.register_loader("numeric", self._exact)  # The caller's may give floats.
        return cursor.execute(statement, values, prepare=False)

    @contextmanager
    def _saved(self) -> Iterator[None]:
        self._execute("SAVEPOINT sparsefo")
        try:
            yield
        except Exception:
            with suppress(self._module.Error):
                self._execute("ROLLBACK TO SAVEPOINT sparsefo; RELEASE SAVEPOINT sparsefo")
            raise
        self._execute("RELEASE SAVEPOINT sparsefo")

    def listed(self, schema: str | None = None) -> dict[str, TableEntry]:
        condition, values = (_VISIBLE, None) if schema is None else ("n.nspname = %s", [schema])
        with self._saved():
            found = self._execute(_LISTING + condition, values).fetchall()
        return {
            name: TableEntry((place, name), "tableoid, ctid" if stored else None)
            for place, name, stored in found
        }

    def described(self, table: str) -> list[tuple[str, str]]:
        with self._saved():
            return list(self._execute(_COLUMNS, [table]).fetchall())

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        with self._saved():
            found = list(self._execute(query).fetchall())
            if self._snapshot and self._execute(_COMMITS, [self._snapshot]).fetchone()[0]:
                raise self.failure(
                    "others have committed meanwhile, and the connection is in a READ COMMITTED "
                    "transaction, whose statements then see different data; commit first, or make "
                    "it REPEATABLE READ"
                )
            return found

    def batches(self, query: str) -> Iterator[Batch]:
        cursor = f"sparsefo_{next(_cursors)}"
        with self._saved():
            self._execute(f"DECLARE {cursor} NO SCROLL CURSOR FOR {query}")
        while rows := self.rows(f"FETCH {BATCH_ROWS} FROM {cursor}"):
            yield list(zip(*rows, strict=True))
        self._execute(f"CLOSE {cursor}")

    def create(self, name: str, query: str) -> None:
        with self._saved():
            self._execute(f"CREATE TEMPORARY TABLE {name} AS {query}")
            self._execute(f"ANALYZE pg_temp.{name}")

    def drop(self, name: str) -> None:
        with self._saved():
            self._execute(f"DROP TABLE IF EXISTS pg_temp.{name}")

    def upload(self, name: str, table: Any) -> None:
        other = 'TEXT COLLATE "C"'
        columns = [f"{field.name} {_TYPES.get(str(field.type), other)}" for field in table.schema]
        with self._saved():
            self._execute(f"CREATE TEMPORARY TABLE {name} ({', '.join(columns)})")
            with self._execute("").copy(f"COPY pg_temp.{name} FROM STDIN") as copy:
                for batch in table.to_batches(BATCH_ROWS):
                    for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                        copy.write_row(row)
            self._execute(f"ANALYZE pg_temp.{name}")

    def cancel(self) -> None:
        with suppress(self._module.Error):
            self._connection.cancel_safe(timeout=_CONNECT_SECONDS)

    def close(self) -> None:
        with suppress(self._module.Error):
            self._execute(self._ending)
        if not self.borrowed:
            self._connection.close()

    def understood(self, error: Exception) -> Exception | None:
        if not isinstance(error, self._module.Error):
            return None
        message = self._hidden(first_line(error))
        if error.sqlstate == "22003" and "value out of range:" not in message:  # That is of floats.
            return Overflow()
        if error.sqlstate == "53200":
            return MemoryLimitError()
        if self._connection.closed:
            return self.failure(f"the connection was lost: {message}")
        if error.sqlstate == "25006":
            return self.failure(f"{message}; sparsefo needs to make temporary tables")
        return self.failure(message)

    def _hidden(self, message: str) -> str:
        for secret in self._secrets:
            message = message.replace(secret, "***")
        return message


def _secrets(address: str) -> list[str]:
    """Whatever may be a password, also if a slash in it has made it look like a port."""
    found = re.findall(r"://[^:@]*:(.*)@", address) + re.findall(r"password=([^&]*)", address)
    pieces = [piece for whole in found for piece in (whole, *re.split("[/?#]", whole)) if piece]
    return sorted({*pieces, *map(unquote, pieces)}, key=len, reverse=True)
