"""The recipes of docs/rules.md fail on the example's bad data, and pass once it is mended."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from command_line import COMMAND, EXAMPLES, ROOT

PAGE = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES / "ci", tmp_path / "project")
    (program := tmp_path / "sparsefo").write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path / "project")


def recipe(heading):
    return re.search(rf"^### {heading}\n.*?^```\w+\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)[1]


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def mend():
    orders = Path("data/orders.csv")
    orders.write_text(orders.read_text().replace("103,7", "103,3").replace(",\n", ",5.00\n"))


def test_pytest():
    Path("test_data.py").write_text(recipe("pytest"))
    command = [sys.executable, "-m", "pytest", "-q"]
    status, said = run(*command)
    assert (status, "2 failed, 2 passed, 1 xfailed" in said) == (1, True), said
    assert "no row of customers has id = 7" in said
    mend()
    assert run(*command)[0] == 0


def test_pre_commit():
    pytest.importorskip("pre_commit")
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    Path(".pre-commit-config.yaml").write_text(recipe("pre-commit"))
    hook = f"git init -q && git add -A && {shlex.quote(sys.executable)} -m pre_commit run"
    status, said = run("sh", "-c", hook)
    assert (status, "known_customer does not hold" in said) == (1, True), said
    mend()
    status, said = run("sh", "-c", hook)
    assert (status, "Passed" in said) == (0, True), said


def test_a_ci_job():
    (job,) = pytest.importorskip("yaml").safe_load(recipe("A CI job")).values()
    (script,), artifacts = job["script"], job["artifacts"]

    def outcome():
        status, _ = run("sh", "-c", script)
        assert all(map(os.path.exists, artifacts["paths"]))
        failures = ElementTree.parse(artifacts["reports"]["junit"]).findall(".//failure")
        return status, len(failures), sorted(os.listdir("bad"))

    assert outcome() == (1, 2, ["has_email.csv", "known_customer.csv", "positive_total.csv"])
    mend()
    assert outcome() == (0, 0, ["has_email.csv"])
