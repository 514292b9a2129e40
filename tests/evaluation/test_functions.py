"""count, query, explain, info and parse, and the options that they share."""

import io
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

import sparsefo
from sparsefo import Structure, limits
from sparsefo.report.text import digits

PATH = Structure.from_relations({"E": [(1, 2), (2, 3)]})
ENDLESS = "a = a & b = b & c = c & d = d & e = e"


def cycle(size):
    return Structure.from_edges(np.column_stack([np.arange(size), np.roll(np.arange(size), 1)]))


def test_a_parsed_formula_serves_many_structures(tmp_path):
    (tmp_path / "edge.fo").write_text("{y, x: E(x, y)}", encoding="utf-16")
    formula = sparsefo.parse(tmp_path / "edge.fo")
    assert formula == sparsefo.parse(str(formula))
    assert formula.columns == ("y", "x")
    assert [sparsefo.count(data, formula) for data in (PATH, cycle(5))] == [2, 10]


def test_answers_can_be_read_again_and_in_every_form():
    answers = sparsefo.query(PATH, "{y, x: E(x, y)}")
    assert sorted(answers) == sorted(answers) == [(2, 1), (3, 2)]
    assert answers.to_arrow().sort_by("y").to_pydict() == {"y": [2, 3], "x": [1, 2]}
    assert answers.to_pandas().shape == (2, 2)
    answers.write(stream := io.BytesIO())
    assert sorted(stream.getvalue().split()) == [b"2,1", b"3,2", b"y,x"]


@pytest.mark.parametrize(("formula", "rows"), [("true", [()]), ("false", []), ("E(x, x)", [])])
def test_answers_with_no_rows_or_no_columns(formula, rows):
    answers = sparsefo.query(PATH, formula)
    assert list(answers) == rows
    assert bool(answers) == len(rows) == answers.to_arrow().num_rows
    assert answers.to_arrow().column_names == list(answers.columns)


@pytest.mark.parametrize("limit", [0, 1, 5])
def test_a_limit_leaves_the_other_answers_uncomputed(limit):
    answers = sparsefo.query(cycle(1000), ENDLESS, limit=limit, timeout=30)
    assert len(set(answers)) == answers.to_arrow().num_rows == limit


def test_a_preview_is_short():
    answers = sparsefo.query(cycle(1000), ENDLESS, timeout=30)
    assert answers._repr_html_().count("<tr>") == 11
    assert str(answers).endswith("and more")


def test_the_limits_of_a_query_hold_in_the_engine_and_not_in_the_loop():
    with pytest.raises(sparsefo.LimitError):
        for _ in sparsefo.query(cycle(1000), ENDLESS, timeout=0.1, threads=77):
            assert limits._current.get() is None


def test_a_structure_stays_usable_after_a_limit():
    data = cycle(1000)
    with pytest.raises(sparsefo.LimitError, match="time"):
        sparsefo.count(data, ENDLESS, engine="reference", timeout=0.02)
    with pytest.raises(sparsefo.LimitError, match="memory"):
        sparsefo.count(data, ENDLESS, engine="reference", memory_limit="1M", timeout=30)
    assert sparsefo.count(data, "E(0, y)") == 2


def test_threads_share_a_structure():
    data = cycle(30)
    formulas = ["succ(x, y)", "dist(x, y) <= 2", "x < y", "E(x, y)"] * 4
    with ThreadPoolExecutor(8) as pool, pytest.warns(sparsefo.FormulaWarning):
        counts = list(pool.map(lambda text: sparsefo.count(data, text + ' & x != "?"'), formulas))
    assert counts == [29, 150, 435, 60] * 4


@pytest.mark.filterwarnings("ignore::sparsefo.FormulaWarning")
def test_every_engine_gets_the_same_successor():
    data = cycle(12)
    paths = [
        set(sparsefo.query(data, formula, engine=engine))
        for engine in ("auto", "general", "reference")
        for formula in ("succ(x, y)", "succ(x, y) & (E(x, y) | ~E(x, y))")
    ]
    assert len(paths[0]) == 11
    assert all(path == paths[0] for path in paths)


def test_the_caller_may_give_the_successor(tmp_path):
    (tmp_path / "path.txt").write_text("2\n3\n1\n")
    for successor in ([2, 3, 1], tmp_path / "path.txt", str(tmp_path / "path.txt")):
        found = sparsefo.query(PATH, "succ(x, y)", successor=successor)
        assert set(found) == set(pairwise([2, 3, 1]))
    with pytest.raises(sparsefo.DataError, match="3"):
        sparsefo.count(PATH, "succ(x, y)", successor=[2, 1])


@pytest.mark.parametrize("function", [sparsefo.check, sparsefo.count, sparsefo.query])
def test_a_formula_that_depends_on_the_successor_warns(function, recwarn):
    function(PATH, "forall x y. succ(x, y) -> (E(x, _) <-> E(y, _))")
    assert not recwarn
    with pytest.warns(sparsefo.FormulaWarning, match="successor"):
        function(PATH, "exists x y. succ(x, y) & E(x, y)")


def test_a_missing_constant_warns_at_the_caller():
    with pytest.warns(sparsefo.FormulaWarning, match='"Zed" is not in the data') as caught:
        assert sparsefo.count(PATH, 'E(x, "Zed") & x < 99') == 0
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "quick"},
        {"threads": 0},
        {"timeout": -1},
        {"timeout": float("nan")},
        {"memory_limit": "lots"},
        {"memory_limit": 0},
        {"limit": -1},
    ],
)
def test_bad_options_are_refused_at_the_call(options):
    with pytest.raises(sparsefo.Error, match=r"must be|cannot be"):
        sparsefo.query(PATH, "E(x, y)", **options)


@pytest.mark.parametrize("function", [sparsefo.count, sparsefo.query])
def test_rules_have_no_answers(function):
    with pytest.raises(sparsefo.FormulaError, match="use `check`"):
        function(PATH, "rule r: true;")


def test_explain_measures_only_when_asked():
    formula = "E(x, y) | E(y, x) & x < y"
    planned = sparsefo.explain(PATH, formula)
    assert planned.formula == "E(x, y) | (E(y, x) & (x < y))"
    assert (planned.count, planned.steps) == (None, None)
    measured = sparsefo.explain(PATH, formula, analyze=True)
    assert measured.count == 2
    assert f"steps: {measured.steps}" in str(measured)
    assert sparsefo.explain(PATH, "rule a: true; rule b: E(1, 3);", analyze=True).count == 0


def test_info():
    found = sparsefo.info(Structure.from_relations({"T": [(1, 2, 3), (1, 4, None)], "N": []}))
    assert (found.elements, found.gaifman_edges, found.largest_degree) == (4, 4, 3)
    assert [(r.arity, r.rows) for r in found.relations.values()] == [(3, 2), (None, 0)]
    assert "has empty cells" in str(found)


def test_numbers_of_any_length_are_printed():
    assert digits(10**5000) == "1" + "0" * 5000


def test_a_named_pandas_index_is_kept(tmp_path):
    frame = pytest.importorskip("pandas").DataFrame({"b": [7, 9, 8]}).rename_axis("id")
    frame.to_parquet(tmp_path / "P.parquet")
    for data in sparsefo.load(tmp_path), sparsefo.Structure.from_relations({"P": frame}):
        assert sparsefo.check(data, "P(id: 1, b: 9)")


def test_networkx_nodes_stay_themselves():
    networkx = pytest.importorskip("networkx")
    grid = sparsefo.Structure.from_networkx(networkx.grid_2d_graph(1, 2))
    assert set(sparsefo.query(grid, "E(x, y)").to_pandas()["x"]) == {(0, 0), (0, 1)}
    with pytest.raises(sparsefo.DataError, match="spelled alike"):
        sparsefo.Structure.from_networkx(networkx.Graph([(1, "1")]))


@pytest.mark.parametrize("name", ["threads", "timeout", "limit", "successor", "memory_limit"])
def test_an_option_of_the_wrong_type_is_an_error(name):
    with pytest.raises(sparsefo.Error):
        sparsefo.query(sparsefo.Structure.from_edges([(1, 2)]), "E(x, y)", **{name: 1j})


ORDERS = {"Orders": [("o1", "ann"), ("o2", "bo")], "Vip": [("ann",)]}


@pytest.mark.parametrize(
    "text",
    ["Orders(o, customer) & ~Vip(custmer)", "exists o. Orders(o, customer) -> Vip(custmer)"],
)
def test_unrelated_variables_draw_a_warning(text):
    with pytest.warns(sparsefo.FormulaWarning, match=r"(?s)relates `custmer`.*mean `customer`"):
        sparsefo.count(sparsefo.Structure.from_relations(ORDERS), text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("{x, y: Vip(x) & Vip(y)}", 1),
        ("Vip(x) & y = y", 4),
        ("Vip(x) <-> Vip(y)", 10),
        ("exists c. Orders(x, c) & Orders(y, c)", 2),
        ("count(o: Orders(o, x)) > count(o: Orders(o, y))", 4),
    ],
)
def test_related_or_listed_variables_draw_none(text, count):
    assert sparsefo.count(sparsefo.Structure.from_relations(ORDERS), text) == count
