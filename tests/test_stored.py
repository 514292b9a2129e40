"""Files that users keep must go on opening, with the same results.

stored/v1 holds what version 0.1.0 read or wrote, and the results here are the ones that it gave.
Never write those files again: a new format gets a new folder.
"""

import shutil
from itertools import pairwise
from pathlib import Path

import pytest
from command_line import sparsefo_command

V1 = Path(__file__).parent / "stored" / "v1"
ORDER = ["Dara", "Chen", "Bo", "Ada", "Eli", "Femi", "Hana", "Gus", "Ivo"]
PATH = ["Dara", "Chen", "Femi", "Gus", "Ivo", "Hana", "Eli", "Ada", "Bo"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(V1, tmp_path / "v1"))


def answers(*arguments):
    done = sparsefo_command("query", *arguments)
    assert done.status == 0, done.err
    header, *rows = done.out.split()
    return header, sorted(rows)


@pytest.mark.parametrize("file", ["typed.fo", "printed.fo"])
def test_a_formula_file(file):
    header, rows = answers("friends.txt", "-f", file)
    assert header == "y,x"
    assert " ".join(rows) == (
        "Ada,Eli Bo,Eli Chen,Femi Dara,Chen Dara,Femi Eli,Ada Eli,Bo Eli,Gus Eli,Hana "
        "Femi,Chen Femi,Dara Femi,Ivo Gus,Ivo"
    )


@pytest.mark.parametrize("file", ["services.fo", "printed_rules.fo"])
def test_a_rule_file(file):
    done = sparsefo_command("check", "services", "-f", file, "--json")
    assert done.status == 1
    assert {rule["name"]: rule["violations"] for rule in done.json["rules"]} == {
        "no_mutual_calls": 0,
        "frontends_avoid_databases": 1,
        "two_people_on_call": 3,
        "callees_are_as_reliable": 1,
        "databases_call_only_databases": 0,
    }


def test_an_order_file():
    options = ["--order", "friends.order", "--radius", 2, "--measure", "wcol", "--json"]
    found = sparsefo_command("order", "friends.txt", *options).json
    assert (found["order"], found["value"]) == (ORDER, 4)


@pytest.mark.parametrize(("file", "path"), [("friends.successor", PATH), ("friends.order", ORDER)])
def test_a_successor_file(file, path):
    steps = sorted(map(",".join, pairwise(path)))
    assert answers("friends.txt", "succ(x, y)", "--successor", file) == ("x,y", steps)


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("reduced_graph", sorted(ORDER)),
        ("reduced_tables", ["99.95", "backend", "mobile", "products", "products-db"]),
    ],
)
def test_a_reduction(folder, expected):
    assert answers(f"{folder}/data", "-f", f"{folder}/formula.fo") == ("x", expected)


def test_a_reduction_still_defines_its_path():
    definitions = Path("reduced_graph/formula.fo").read_text().rpartition(";")[0]
    steps = sorted(map(",".join, pairwise(PATH)))
    assert answers("reduced_graph/data", f"{definitions}; TreeSucc(x, y)") == ("x,y", steps)


def test_a_reduction_is_still_known_as_one_and_replaced():
    done = sparsefo_command("reduce", "friends.txt", "-f", "not_central.fo", "-o", "reduced_tables")
    assert done.status == 0, done.err
    assert not Path("reduced_tables/data/Calls.csv").exists()
