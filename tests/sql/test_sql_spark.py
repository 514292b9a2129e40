"""The ways to reach Spark, and what happens when a part of it is lost."""

import os
import signal
from pathlib import Path

import families
import pytest
from command_line import EXAMPLES, sparsefo_command, start
from sql_engines import address, free_port, handed, raw

import sparsefo
from sparsefo.sql.sessions.session import StepsLost
from sparsefo.sql.sessions.spark import SparkVisit

pytestmark = pytest.mark.spark

FRIENDS, RULE = EXAMPLES / "friends.txt", "forall x. exists>=2 y. E(x, y)"


@pytest.fixture(autouse=True)
def session():
    return address("spark") and raw("spark")


def test_a_command_through_spark_connect(session):
    port = session.conf.get("spark.connect.grpc.binding.port")
    with start("check", FRIENDS, RULE, "--on", f"sc://127.0.0.1:{port}") as process:
        assert process.communicate() == (sparsefo_command("check", FRIENDS, RULE).out, "")
        assert process.returncode == 1


def test_a_command_in_a_local_session():
    with start("count", FRIENDS, "E(x, y)", "--on", "spark") as process:
        assert process.communicate()[0] == "24\n"


@pytest.mark.parametrize("form", ["spark://127.0.0.1:{}", "sc://127.0.0.1:{}/;token=hunter2"])
def test_nobody_at_the_address(form):
    with start("count", FRIENDS, "E(x, y)", "--on", form.format(free_port())) as process:
        error = process.communicate()[1]
    assert process.returncode == 2
    assert error.startswith("error: Spark: cannot start a session")
    assert "hunter2" not in error


def test_a_running_session_is_used_and_left_as_it_was(session):
    def state():
        stored = session.sparkContext._jsc.getPersistentRDDs()
        return (
            set(stored.keySet()),
            session.sql("SET").collect(),
            session.sql("SHOW VIEWS").collect(),
        )

    before = state()
    with sparsefo.connect(address("spark"), FRIENDS) as data:
        assert sparsefo.count(data, "E(x, y) & E(y, z)") == sparsefo.count(
            sparsefo.load(FRIENDS), "E(x, y) & E(y, z)"
        )
    stored, *rest = state()
    assert stored <= before[0]
    assert rest == list(before[1:])


def test_losing_a_worker_changes_no_answer(monkeypatch):
    """The one that holds the steps is killed just before they are read, and it stays away."""
    if address("spark") == "spark":
        pytest.skip("a local session has no workers")
    rows, losses = SparkVisit.rows, []

    def killing(visit, query):
        if "answers" in query and not losses:
            folder = "java_method('java.lang.System', 'getProperty', 'user.dir')"
            step = list(visit._checkpoints)[-1]
            worker = Path(rows(visit, f"SELECT {folder} FROM {step}")[0][0]).parents[1]
            if not worker.with_suffix(".pid").exists():
                pytest.skip("only the workers of .ci/servers are killed")
            pid = worker.with_suffix(".pid").read_text().strip()
            children = Path(f"/proc/{pid}/task").glob("*/children")
            for each in [pid, *(child for file in children for child in file.read_text().split())]:
                os.kill(int(each), signal.SIGKILL)
        try:
            return rows(visit, query)
        except Exception as error:
            losses.append(visit.understood(error))
            raise

    monkeypatch.setattr(SparkVisit, "rows", killing)
    graph, text = (
        sparsefo.Structure.from_edges(families.apex_grid(200)),
        "E(x, y) & E(y, z) & E(z, w)",
    )
    assert sparsefo.count(handed("spark", graph, "classes"), text) == sparsefo.count(graph, text)
    assert isinstance(losses[0], StepsLost)
