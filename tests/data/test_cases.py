"""The cases of cases.toml, through the command.

A case writes ``files``, runs the Python in ``setup``, and then the command with ``run``. It must
print ``prints``, and its output and messages must match ``says``. An ambiguous file may instead be
refused, with a message that matches ``or_refuses``.
"""

import re
import tomllib
from pathlib import Path

import pytest
from command_line import sparsefo_command

CASES = tomllib.loads(Path(__file__).with_name("cases.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_case(save, tmp_path, monkeypatch, name):
    case = CASES[name]
    monkeypatch.chdir(tmp_path)
    for file, text in case.get("files", {}).items():
        save(file, text)
    exec(case.get("setup", ""), {})
    done = sparsefo_command(*case["run"])
    if done.status == 2 and "or_refuses" in case:
        assert re.search(case["or_refuses"], done.err)
    else:
        assert (done.status, done.out.strip()) == (0, case.get("prints", done.out.strip()))
        assert re.search(case.get("says", ""), done.out + done.err)
