"""On someone's database: quoting, passwords, snapshots, cancelling, and leaving nothing behind."""

import os
import signal
import socket
import sys
import time
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pyarrow as pa
import pytest
from command_line import sparsefo_command, start
from sql_engines import address, own_tables, raw

import sparsefo

pytestmark = pytest.mark.filterwarnings("ignore")

HOSTILE = [
    "'; DROP TABLE t; --",
    "\\",
    "\\'",
    '"',
    "%s %(x)s",
    "${java:os.name}",
    "{0} _s1",
    "_t61",
    "\n/*",
]
ENDLESS = "count(a b c in P: a.v * b.v % 7 = c.v % 5) > 0"
NUMBERS = {"P": pa.table({"v": range(20_000), "w": range(20_000)})}


def constant(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def test_hostile_names_and_constants(engine):
    name, columns = "t'; --\"x" if engine != "spark" else "t_s1", ["a\"b'; --%s", "_n61", "select"]
    table = pa.table(dict.fromkeys(columns, HOSTILE))
    options = ", ".join(map(constant, HOSTILE))
    with own_tables(engine, {name: table}) as data:
        same = " & ".join(f"r.`{column}` in ({options})" for column in columns)
        assert sparsefo.count(data, f"{{r in `{name}`: {same}}}") == len(HOSTILE)
        for text in HOSTILE[: 1 if engine == "spark" else None]:
            assert list(sparsefo.query(data, f"`{name}`({constant(text)}, x, _)")) == [(text,)]


def leftovers(engine):
    if engine == "spark":
        return [row[1] for row in raw(engine).sql("SHOW TABLES").collect() if "sparsefo" in row[1]]
    listing = "SELECT table_name FROM information_schema.tables WHERE table_name LIKE 'sparsefo%'"
    return raw(engine).execute(listing).fetchall()


def test_a_timeout_cancels_and_nothing_is_left(engine):
    with own_tables(engine, NUMBERS) as data:
        with pytest.raises(sparsefo.LimitError, match="time limit"):
            sparsefo.check(data, ENDLESS, timeout=6 if engine == "spark" else 1)
        assert leftovers(engine) == []
        assert sparsefo.count(data, "{r in P: r.v < 3}") == 3
        assert leftovers(engine) == []
    if engine == "spark":
        assert eventually(lambda: not raw(engine).sparkContext.statusTracker().getActiveJobsIds())
        assert raw(engine).conf.get("spark.sql.files.minPartitionNum", None) is None


def test_a_listing_that_is_dropped_halfway(quick_engine):
    with own_tables(quick_engine, NUMBERS) as data:
        rows = iter(sparsefo.query(data, "P(x, y)"))
        assert len([next(rows) for _ in range(2000)]) == 2000
        assert raw(quick_engine).execute("SELECT 1").fetchall() == [(1,)]
        assert sparsefo.count(data, "P(x, x)") == 20_000
        del rows
        assert leftovers(quick_engine) == []


def test_each_call_sees_the_data_as_it_is(quick_engine):
    with own_tables(quick_engine, {"E": pa.table({"a": [1, 2], "b": [2, 1]})}) as data:
        symmetric = "forall x y. E(x, y) -> E(y, x)"
        assert sparsefo.check(data, symmetric)
        raw(quick_engine).execute('INSERT INTO "E" VALUES (1, 3)')
        assert sparsefo.check(data, symmetric).witness == {"x": "1", "y": "3"}
        with pytest.raises(sparsefo.FormulaError, match="`F` does not exist"):
            sparsefo.count(data, "F(x)")


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return found


def url(user=None, **parameters):
    """The address of the tests' own schema, under a name that tells its sessions from others."""
    parts, (schema,) = (
        urlsplit(address("postgres")),
        raw("postgres").execute("SHOW search_path").fetchone(),
    )
    parameters = {"options": f"-csearch_path%3D{schema}", "application_name": schema, **parameters}
    place = f"{user}@{parts.hostname}:{parts.port}" if user else parts.netloc
    return f"postgresql://{place}{parts.path}?" + "&".join(map("=".join, parameters.items()))


def backends(running=""):
    ours = "application_name = current_setting('search_path') AND strpos(query, %s) > 0"
    found = raw("postgres").execute(f"SELECT pid FROM pg_stat_activity WHERE {ours}", [running])
    return [pid for (pid,) in found]


@contextmanager
def endless_command():
    with own_tables("postgres", NUMBERS), start("check", "--on", url(), ENDLESS) as process:
        try:
            assert eventually(lambda: backends("CROSS JOIN"), 60)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_ends_the_query_on_the_server(ending):
    with endless_command() as process:
        process.send_signal(ending)
        assert process.wait(30) == (130 if ending == signal.SIGINT else -ending)
        assert eventually(lambda: not backends())


def test_a_lost_connection():
    with endless_command() as process:
        raw("postgres").execute("SELECT pg_terminate_backend(%s)", backends("CROSS JOIN"))
        assert process.wait(30) == 2
        assert process.stderr.read().startswith("error: PostgreSQL: the connection was lost")


def test_all_steps_see_one_snapshot(monkeypatch):
    from sparsefo.sql.sessions.postgres import PostgresSession

    create = PostgresSession.create

    def meddling(*arguments):
        create(*arguments)
        raw("postgres").execute('DELETE FROM "P"; DELETE FROM "Q"')

    with own_tables("postgres", dict.fromkeys("PQ", pa.table({"v": [1, 2]}))):
        monkeypatch.setattr(PostgresSession, "create", meddling)
        assert sparsefo.count(sparsefo.connect(url()), "P(x) & Q(x)") == 2
        assert eventually(lambda: not backends())


@contextmanager
def callers_connection(**options):
    import psycopg

    with (
        own_tables("postgres", {"P": pa.table({"v": [1], "w": [2**62]})}),
        psycopg.connect(url(), **options) as own,
    ):
        yield own, sparsefo.connect(own)
        own.rollback()


def state_of(connection):
    settings = "current_setting('enable_nestloop'), current_setting('TimeZone')"
    temporary = "SELECT COUNT(*) FROM pg_class WHERE relnamespace = pg_my_temp_schema()"
    query = f"SELECT {settings}, ({temporary}), (SELECT COUNT(*) FROM pg_cursors)"
    return connection.execute(query).fetchone()


@pytest.mark.parametrize("autocommit", [False, True])
def test_an_idle_connection_stays_idle(autocommit):
    from psycopg.rows import dict_row
    from psycopg.types.numeric import FloatLoader

    with callers_connection(autocommit=autocommit, row_factory=dict_row) as (own, data):
        own.adapters.register_loader("numeric", FloatLoader)
        for row in sparsefo.query(data, "{r.w * r.w + 1 for r in P: exists s in P. s.v = r.v}"):
            assert row == (2**124 + 1,)
            assert own.info.transaction_status.name == "IDLE"
        with pytest.raises(sparsefo.FormulaError, match="exactly"):
            sparsefo.count(data, "{r in P: r.v matches trim(r.w)}")
        assert own.info.transaction_status.name == "IDLE"


def test_the_callers_transaction_is_kept():
    import psycopg

    with callers_connection() as (own, data):
        own.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        own.execute('INSERT INTO "P" SELECT i, i FROM generate_series(2, 20000) AS i')
        before = state_of(own)
        assert sparsefo.count(data, "P(x, _) & P(y, _)") == 20_000**2
        assert len(list(sparsefo.query(data, "{r.v for r in P: r.v <= 2000}"))) == 2000
        with pytest.raises(sparsefo.LimitError):
            sparsefo.check(data, ENDLESS, timeout=0.5)
        assert state_of(own) == before
        assert own.execute('SELECT COUNT(*) FROM "P"').fetchone() == (20_000,)
        assert raw("postgres").execute('SELECT COUNT(*) FROM "P"').fetchone() == (1,)


def test_read_committed_will_do_until_another_commits(monkeypatch):
    from sparsefo.sql.sessions.postgres import PostgresSession

    create = PostgresSession.create

    def meddling(*arguments):
        create(*arguments)
        raw("postgres").execute('DELETE FROM "P"')

    with callers_connection() as (own, data):
        own.execute('INSERT INTO "P" VALUES (2, 2)')
        for last in (False, False, True):  # The server's own vacuum may commit too.
            with nullcontext() if last else suppress(sparsefo.DataError):
                assert sparsefo.count(data, "P(x, _) & P(y, _)") == 4
                break
        monkeypatch.setattr(PostgresSession, "create", meddling)
        with pytest.raises(sparsefo.DataError, match="READ COMMITTED"):
            sparsefo.count(data, "P(x, _) & P(y, _)")


def test_a_missing_right():
    admin, role = raw("postgres"), f"reader_{os.getpid()}"
    (schema,) = admin.execute("SHOW search_path").fetchone()
    with own_tables("postgres", dict.fromkeys(["open", "secret"], pa.table({"v": [1], "w": [2]}))):
        admin.execute(f"CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA {schema} TO {role}")
        try:
            admin.execute(f"GRANT SELECT ON open TO {role}")
            assert (
                sparsefo_command("count", "--on", url(role), "open(x, y) & ~open(y, 1)").out
                == "1\n"
            )
            denied = sparsefo_command("count", "--on", url(role), "secret(x, y)")
            assert denied.status == 2
            assert "permission denied for table secret" in denied.err
        finally:
            admin.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:hunter2@{}/db",
        "postgresql://me@{}/db?password=hunter2",
        "postgresql://me:hunter2%zz@{}/db",
        "postgresql://me:hun@ter2@{}/db",
        "postgresql://me:hunter2/x@{}/db",
        "postgresql://me:hunter2@{}/db?nonsense=1",
        "mysql://me:hunter2@{}/db",
    ],
)
def test_no_password_in_an_error(form):
    pytest.importorskip("psycopg")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = sparsefo_command(
            "count", "--on", form.format("{}:{}".format(*deaf.getsockname())), "true"
        )
    assert done.status == 2
    assert "ter2" not in done.err + done.out


@pytest.mark.parametrize("before", ["", "--onn=", "T="])
def test_no_password_in_a_misplaced_address(before):
    done = sparsefo_command("count", f"{before}postgresql://me:hunter2@127.0.0.1/db", "true")
    assert (done.status, "--on" in done.err, "hunter2" in done.err) == (2, True, False)


def test_no_password_in_any_output(tmp_path):
    user = urlsplit(address("postgres")).username
    with own_tables("postgres", {"P": pa.table({"v": [1], "w": [2]})}):
        on = url(f"{user}:hunter2")
        files = ["--report", tmp_path / "r.html", "--junit", tmp_path / "j.xml"]
        done = sparsefo_command("check", "--on", on, "forall r in P. r.v > 1", *files, merged=True)
        assert done.status == 1
        texts = [done.out, repr(sparsefo.connect(on)), *(f.read_text() for f in tmp_path.iterdir())]
        assert len(texts) == 4
        assert "hunter2" not in "".join(texts)


@pytest.mark.parametrize(
    ("module", "on", "extra"),
    [
        ("duckdb", "duckdb", "duckdb"),
        ("sqlglot", "spark", "spark"),
        ("pyspark.sql", "spark", "spark"),
    ],
)
def test_an_engine_that_is_not_installed(module, on, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    done = sparsefo_command(
        "count", Path(__file__).parents[2] / "examples/friends.txt", "true", "--on", on
    )
    assert done.status == 2
    assert f"pip install 'sparsefo[{extra}]'" in done.err
