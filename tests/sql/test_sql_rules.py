"""Rules on tables give what they give in memory. SPARSEFO_SEEDS=N multiplies the random cases."""

import re

import pytest
from command_line import EXAMPLES, ROOT, sparsefo_command
from random_links import random_links, shop
from random_rules.judging import cases
from sql_engines import (
    SCALE,
    address,
    handed,
    is_exact,
    own_tables,
    raw,
    read_by_engine,
    rows_in_steps,
    spelled_answers,
    tuned,
    typed_tables,
)

import sparsefo
from sparsefo.sql.sessions.duck import DuckSession

pytestmark = pytest.mark.filterwarnings("ignore")
TUNINGS = ["classes", "default", "classes", "joins"]


def seeds(engine, **counts):
    """Each engine gets its own."""
    first = 100_000 * [*counts].index(engine)
    return range(first, first + SCALE * counts[engine])


def assert_mostly_exact(connection, structure, drafts):
    """Refusals come from the infinities and huge numbers of W, which `dist` reads too."""
    for i, draft in enumerate(drafts):
        exact = is_exact(tuned(connection, TUNINGS[i % 4]), structure, draft, reasons=i == 1)
        assert exact is not False or re.search(r" W\b|dist", draft.text), draft.text


def test_random_rules_on_own_tables(engine, tmp_path_factory):
    for seed in seeds(engine, duckdb=2, postgres=2, spark=1):
        count = 3 if engine == "spark" else 12
        _, loaded, drafts = cases(seed, tmp_path_factory.mktemp("a"), count)
        tables = typed_tables(loaded, engine)
        with own_tables(engine, tables) as connection:
            assert_mostly_exact(connection, sparsefo.Structure.from_relations(tables), drafts)


def test_random_rules_on_files(quick_engine, tmp_path_factory, monkeypatch):
    for seed in seeds(quick_engine, duckdb=2, postgres=1):
        _, loaded, drafts = cases(50_000 + seed, folder := tmp_path_factory.mktemp("a"))
        with monkeypatch.context() as patch:
            read_by_engine(patch)
            connection = sparsefo.connect(raw(quick_engine), folder, header=True)
            assert_mostly_exact(connection, loaded, drafts)


def test_random_links(engine):
    for seed in seeds(engine, duckdb=16, postgres=12, spark=2):
        structure, text = shop(4, seed % 5), random_links(seed)
        expected = sparsefo.count(structure, text, engine="reference")
        assert sparsefo.count(handed(engine, structure, TUNINGS[seed % 4]), text) == expected, text


def test_an_inner_row_that_equals_one_known_only_by_its_values():
    text = "{n in L(n), a in L: exists>=1 b in L. a = b & b.f + 1 != 2 * n & a.o >= b.price}"
    assert sparsefo.count(handed("duckdb", shop(4, 3)), text) == sparsefo.count(shop(4, 3), text)


BETWEEN_ROWS = [
    "count(b in L: b.o = a.o & b.price < a.price) > 3",
    "exists b in L. b.o = a.o & b.n > a.n & b.price < a.price",
    "count(b in L: b.n > a.n & b.price < a.price) = 2",
    "count(b in L: abs(b.day - a.day) <= 2 days) > 8",
    "forall b in L. b.o = a.o -> 2 * (a.price - b.price) < 900",
    "exists b in L. b != a & b.o = a.o & b.price / b.n < a.price / a.n",
    "max(b.price for b in L: b.o = a.o & b != a) < a.price",
    "min(b.day - a.day for b in L: ~b.n <= a.n) < 0 days",
    "sum(b.f for b in L: b.o = a.o & b.tag != a.tag) > 3",
    "sum(b.price / a.price for b in L: b.o = a.o) = 1",
    "avg(a.n - b.n for b in L: b.day >= a.day - 3 days & b.day < a.day) > 1",
]


@pytest.mark.parametrize("condition", BETWEEN_ROWS)
def test_comparisons_between_rows_list_no_pairs(condition):
    text = f"{{a in L: {condition}}}"
    assert sparsefo.count(handed("duckdb", shop(150)), text) == sparsefo.count(shop(150), text)
    assert "n^" not in sparsefo.explain(handed("duckdb", shop(150)), text).growth


def test_buckets_grow_with_a_logarithm():
    text = f"{{a in L: {BETWEEN_ROWS[2]}}}"
    assert rows_in_steps(shop(1500), text)[1] < 13 * rows_in_steps(shop(150), text)[1]


@pytest.mark.parametrize(
    "text",
    [
        "{l.n, l.tag for l in L: l.o > 0} order by l.price / l.n desc, tag limit 4",
        "{n, count(l in L: l.n = n) as uses for n in L(n)} order by uses desc limit 3",
        "{x, count(y: E(x, y)) as degree for x: E(x, _)} order by degree, x desc limit 3",
    ],
)
def test_the_engine_finds_the_top_answers(quick_engine, text, monkeypatch):
    monkeypatch.delattr("sparsefo.sql.evaluator.SqlEvaluator._stages")
    found, expected = (
        [tuple(map(str, row)) for row in sparsefo.query(data, text)]
        for data in (handed(quick_engine, shop(40)), shop(40))
    )
    assert found == expected


def test_a_view_keeps_its_numbers_when_integers_are_widened(monkeypatch):
    session, made, create = raw("duckdb"), [], DuckSession.create
    monkeypatch.setattr(DuckSession, "create", lambda *a: made.append(a[2]) or create(*a))
    session.execute(f"CREATE VIEW v AS SELECT range + {2**40} AS n FROM range(3)")
    try:
        found = spelled_answers(sparsefo.connect(session), "{r.n * r.n for r in v}")
    finally:
        session.execute("DROP VIEW v")
    assert found == {(str((2**40 + i) ** 2),): 1 for i in range(3)}
    assert sum("ROW_NUMBER" in query for query in made) == 1


def everything(folder, *arguments):
    """All that a check writes, without its times."""
    folder.mkdir()
    files = ["--report", folder / "r.html", "--junit", folder / "j.xml", "--violations", folder]
    done = sparsefo_command("check", *arguments, *files, merged=True)
    written = {file.name: file.read_text() for file in folder.iterdir()}
    written["j.xml"] = re.sub(r'time(stamp)?="[^"]*"', "", written["j.xml"])
    return done.status, done.out, written


def test_a_check_writes_the_same(quick_engine, tmp_path, monkeypatch):
    arguments = [EXAMPLES / "shop", "-f", EXAMPLES / "shop.fo"]
    expected = everything(tmp_path / "here", *arguments)
    read_by_engine(monkeypatch)
    monkeypatch.setattr("sparsefo.evaluation.evidence._SECONDS_FOR_A_REASON", 100)
    assert everything(tmp_path / "there", *arguments, "--on", address(quick_engine)) == expected
    assert expected[0]


def test_the_data_tests_of_the_cookbook(quick_engine):
    page = (ROOT / "docs" / "cookbook.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```fo\n(.*?)^```$", page[: page.index("## Queries on")], re.M | re.S)
    sources = [EXAMPLES / "shop", f"archive={EXAMPLES / 'shop' / 'lines.csv'}"]
    here = sparsefo.load(*sources, null="N/A")
    there = sparsefo.connect(raw(quick_engine), *sources, null="N/A")
    for block in blocks:
        assert sparsefo.check(there, block) == sparsefo.check(here, block)


def test_the_traps_of_elements_draw_their_warnings(tmp_path):
    (path := tmp_path / "Pay.csv").write_text("id,amount\n0,0.00\n1,4.20\n")
    done = sparsefo_command("check", path, "forall a. Pay(amount: a) -> a != 0", "--on", "duckdb")
    assert "0 does not match `0.00`" in done.err
