"""``warn``, ``allow``, broken rules, and the files that ``check`` writes."""

import csv
import os
import pty
import resource
import signal
import subprocess
import time
import unicodedata
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
from command_line import sparsefo_command, start
from hypothesis import given
from hypothesis import strategies as st
from small_graphs import line_of

from sparsefo.cli.violations import file_stems

SMALL = "forall t in T. t.n < 3"
BROKEN = "forall t in T. t.m < 3"
PATIENCE = 60


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("T.csv").write_text('name,n,note\na,1,\nb,2.50,x\nc,3.0,"y, z"\nd,,=1+1\n')


def check(rules, *more, data="T.csv"):
    return sparsefo_command("check", data, rules, *more)


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def cases_of(path):
    cases = ElementTree.parse(path).iter("testcase")
    return {case.get("name"): [child.tag for child in case] for case in cases}


@pytest.mark.parametrize(
    ("head", "status", "more"),
    [
        ("rule r", 1, {"holds": False}),
        ("warn r", 0, {"holds": False, "warn": True}),
        ("rule r allow 1", 1, {"holds": False, "allowed": 1}),
        ("rule r allow 2", 0, {"holds": True, "allowed": 2}),
        ("rule r allow 49.99%", 1, {"holds": False, "allowed": 1}),
        ("rule r allow 50%", 0, {"holds": True, "allowed": 2}),
        ("warn r allow 0", 0, {"holds": False, "warn": True, "allowed": 0}),
    ],
)
def test_warn_and_allow(head, status, more):
    done = check(f"{head}: {SMALL};", "--json", "--violations", "bad")
    (rule,) = done.json["rules"]
    assert (done.status, done.json["holds"]) == (status, not status)
    assert bool(rule.pop("witness")) == (not more["holds"]) == bool(os.listdir("bad"))
    assert rule == {"name": "r", "violations": 2, **more}


@pytest.mark.parametrize(
    ("sentence", "allowed"),
    [
        ("forall x in P. false", 2),
        ("~exists x in P. true", 2),
        ("forall x. P(x) -> false", 10),
        ("forall x in P, y. false", 20),
        ("forall t in T, x in P. false", 6),
        ("forall t in T. forall x in P. false", 3),
        ("forall a b in T. a.u = b.u -> false", 9),
        ("forall c in T(u). false", 2),
        ("unique T(u)", 3),
        ("forall t in T. ~(t.u in T(u))", 3),
        ("exists x. false", 1),
    ],
)
def test_a_share_is_of_what_the_binders_range_over(sentence, allowed):
    Path("data").mkdir()
    Path("data/P.csv").write_text("p\np1\np2\n")
    Path("data/Q.csv").write_text("q\nq1\nq2\nq3\n")
    Path("data/T.csv").write_text("u,v\nu1,v1\nu1,v2\nu2,v3\n")
    done = check(f"rule r allow 100%: {sentence};", "--json", data="data")
    assert (done.status, done.json["rules"][0]["allowed"]) == (0, allowed)


@pytest.mark.parametrize("word", ["rule", "warn"])
def test_a_broken_rule_does_not_stop_the_others(word):
    rules = f"rule a: true; {word} b allow 100%: {BROKEN}; rule c: {SMALL};"
    done = check(rules, "--json", "--junit", "r.xml", "--report", "r.html", "--violations", "bad")
    a, b, c = done.json["rules"]
    assert (done.status, done.json["holds"], a["holds"], c["violations"]) == (2, False, True, 2)
    assert (b["holds"], b["violations"], b["error"] in done.err) == (False, None, True)
    assert cases_of("r.xml") == {"a": [], "b": ["error"], "c": ["failure"]}
    assert "has an error" in Path("r.html").read_text()
    assert os.listdir("bad") == ["c.csv"]
    alone = check(f"{word} b: {BROKEN};")
    assert (alone.status, alone.out.splitlines()[-1]) == (2, "0 of 1 rule passed, 1 error")


def test_violations_are_whole_rows_as_written_and_run_nothing():
    check(f"rule r: {SMALL};", "--violations", "a/b")
    header, *rows = rows_of("a/b/r.csv")
    assert (header, sorted(rows)) == (
        ["name", "n", "note"],
        [["c", "3.0", "y, z"], ["d", "", "'=1+1"]],
    )
    check(SMALL, "--violations", "a/b", "--no-spreadsheet-safe")
    assert ["d", "", "=1+1"] in rows_of("a/b/sentence.csv")
    check("rule e: forall x. T(note: x) -> x < 0;", "--violations", "a/b")
    assert sorted(rows_of("a/b/e.csv")) == [["'=1+1"], ["x"], ["x"], ["y, z"]]


def test_stale_files_go_and_others_are_named():
    check("rule a: false; rule b: false; rule c: false; rule old: false;", "--violations", "bad")
    done = check(f"rule a: true; rule b: {BROKEN}; rule c: {SMALL};", "--violations", "bad")
    assert (sorted(os.listdir("bad")), len(rows_of("bad/c.csv"))) == (["c.csv", "old.csv"], 3)
    assert done.err.endswith("not from this run, in bad: old.csv\n")


def test_a_name_stays_in_its_folder():
    names = ["../up", "/up", "..", "r", "R", "r~2", "x" * 400, "x" * 401, "é", "e\u0301", "nul"]
    Path("bad").mkdir()
    Path("kept").write_text("kept")
    Path("bad/r.csv").symlink_to("../kept")
    done = check("".join(f"rule `{name}`: {SMALL};" for name in names), "--violations", "bad")
    assert (done.status, done.err, sorted(os.listdir())) == (1, "", ["T.csv", "bad", "kept"])
    assert (len(os.listdir("bad")), Path("kept").read_text()) == (len(names), "kept")


@given(st.lists(st.text("aAßsS.~2%/\\ -é\0\u0301K\u212a", max_size=3), unique=True))
def test_file_names_differ_on_any_system(names):
    stems = list(file_stems(names))
    assert len({unicodedata.normalize("NFD", stem.casefold()) for stem in stems}) == len(names)
    assert not any(set(stem) & set("/\\\0") or stem.startswith((".", "-")) for stem in stems)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["T.csv", "rule T: true;", "--violations", "."], "also an input"),
        (["T.csv", "rule T: false;", "--violations", "."], "also an input"),
        (["*.csv", "rule T: true;", "--violations", "."], "also an input"),
        ([".", "rule new: false;", "--violations", "."], "is read as data"),
        ([".", "rule new: false;", "--violations", "bad"], "is read as data"),
        (["T.csv", "true", "--violations", "T.csv"], "takes a folder"),
        (["T.csv", "true", "--junit", "T.csv"], "also an input"),
        (["T.csv", "true", "--junit", "out", "--report", "out"], "twice"),
        (["T.csv", "true", "--junit", "absent/r.xml"], "cannot write absent/r.xml"),
        (["T.csv", "true", "--junit", "sentence.csv", "--violations", "."], "twice"),
    ],
)
def test_inputs_are_never_overwritten(arguments, said):
    before = Path("T.csv").read_text()
    done = sparsefo_command("check", *arguments)
    assert (done.status, done.out, said in done.err) == (2, "", True), done.err
    assert (os.listdir(), Path("T.csv").read_text()) == (["T.csv"], before)


def test_junit_holds_any_text():
    odd = "]]></failure>&\x01\x1b\ufffe"
    Path("T.csv").write_text(f"name,n\n{odd},1\nb,2\n", encoding="utf-8")
    rules = 'rule `<"&>`: forall t in T. t.name = "b"; warn w: false; rule ok allow 1: false;'
    assert check(rules, "--junit", "r.xml").status == 1
    assert cases_of("r.xml") == {'<"&>': ["failure"], "w": ["system-out"], "ok": ["system-out"]}
    suite = ElementTree.parse("r.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "0"]
    assert "]]></failure>&" in suite.find(".//failure").text


@pytest.mark.parametrize("options", [[], ["--json"], ["--engine", "reference"]])
def test_many_graphs(options):
    graphs = nx.graph_atlas_g()[1:53]
    Path("all.g6").write_bytes(b"".join(map(line_of, graphs)))
    low = "forall graph. exists<=2 y. E(graph, y)"
    rules = f"rule low: {low}; rule most allow 25%: {low}; warn w: {low}; rule ok: true;"
    files = ["--violations", "bad", "--junit", "r.xml"]
    assert check(rules, *files, *options, data="all.g6").status == 1
    hubs = [[v for v in graph if graph.degree(v) > 2] for graph in graphs]
    passes = [4 * len(each) <= len(graph) for each, graph in zip(hubs, graphs, strict=True)]
    for name, failing in [
        ("low", hubs),
        ("most", [[] if p else h for p, h in zip(passes, hubs, strict=True)]),
    ]:
        header, *rows = rows_of(f"bad/{name}.csv")
        expected = [[str(n), str(v)] for n, each in enumerate(failing, 1) for v in each]
        assert (header, sorted(rows)) == (["graph_", "graph"], sorted(expected))
    failed = {"low": ["failure"], "most": ["failure"], "w": ["system-out"]}
    assert cases_of("r.xml") == {**failed, "ok": []}
    assert f"in {sum(map(bool, hubs))} of 52 graphs" in Path("r.xml").read_text()
    if options != ["--json"]:
        kept = sparsefo_command("filter", "all.g6", rules.partition(";")[2], *options).out
        assert kept.encode() == b"".join(
            line_of(g) for g, p in zip(graphs, passes, strict=True) if p
        )


def test_many_graphs_with_values_and_a_broken_rule():
    Path("all.g6").write_text("Bw\nBg\nC~\n")
    rules = "rule low: max(count(y: E(x, y)) for x) <= 2; rule odd: exists x. Red(x);"
    for text in (rules, rules.replace("max(count(y: E(x, y)) for x) <= 2", "count(x: true) < 4")):
        done = check(text, "--json", "--junit", "r.xml", data="all.g6")
        assert (done.status, done.err.count("`Red` does not exist")) == (2, 1)
        assert [graph["rules"][0]["holds"] for graph in done.json["graphs"]] == [True, True, False]
        assert cases_of("r.xml") == {"low": ["failure"], "odd": ["error"]}


def endless_run(**options):
    Path("E.txt").write_text("".join(f"{v} {v + 1}\n" for v in range(2000)))
    files = ["--violations", "bad", "--junit", "bad/r.xml", "--report", "bad/r.html"]
    Path("bad").mkdir()
    Path("bad/r.csv").write_text("old")
    return start("check", "E.txt", "rule r: forall a b c. false;", *files, **options)


def test_a_full_disk_leaves_no_part_of_a_file():
    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    process = endless_run(preexec_fn=fill_up)
    assert "cannot write bad/r.csv" in process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, os.listdir("bad")) == (2, ["r.csv"])
    assert Path("bad/r.csv").read_text() == "old"


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_leaves_no_part_of_a_file(number):
    try:
        os.close(os.open(".", os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        pytest.skip("files without a name need O_TMPFILE")

    def is_writing():
        with suppress(OSError):
            links = Path(f"/proc/{process.pid}/fd").iterdir()
            return any(
                "/bad/" in str(link.readlink()) and link.stat().st_size > 1e5 for link in links
            )

    with endless_run() as process:
        while not is_writing():
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
    assert (os.listdir("bad"), Path("bad/r.csv").read_text()) == (["r.csv"], "old")


def test_progress_shows_on_a_terminal_alone_and_is_erased():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    shown, piped = (
        start("check", "-", "true", stderr=stream, env=environment)
        for stream in (theirs, subprocess.PIPE)
    )
    os.close(theirs)
    seen = b""
    while b"(2 s)" not in seen and seen.count(b" s)") < 2:
        seen += os.read(ours, 1000)
    assert shown.communicate("a b\n", PATIENCE) == ("holds\n", None)
    assert piped.communicate("a b\n", PATIENCE) == ("holds\n", "")
    with suppress(OSError):
        while more := os.read(ours, 1000):
            seen += more
    os.close(ours)
    assert b"loading the data" in seen
    assert seen.endswith(b"\r\x1b[K")
