"""A formula on the elements of a table warns just if the data makes it mislead."""

import warnings
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from command_line import sparsefo_command

import sparsefo

KEY = "forall n. exists<=1 a. T(a: a, b: n)"
DEPENDENCY = "forall k x y. T(a: k, b: x) & T(a: k, b: y) -> x = y"
NOT_NULL = "forall k. T(a: k) -> exists t. T(a: k, b: t)"
ORDERED = "forall x y. T(a: x, b: y) -> x < y"
POSITIVE = "forall p. T(b: p) -> p > 0"

CASES = [
    ("0,0.00 1,4.20", "forall x. T(b: x) -> x != 0", "0 does not match `0.00` in T(b)|t.b != 0"),
    ("0,0.00 1,4.20", "let Z(x) := x = 0; T(b: y) & Z(y)", "`0.00`"),
    ("0,0.00 1,4.20", "let B(x) := T(b: x); B(0)", "`0.00`"),
    ("x,7 y,007 z,w", "T(a: x, b: 7)", "`007`"),
    ("1,0.00 2,4.20", "forall x. T(b: x) -> x != 0", None),
    ("0,0.00 1,4.20", "forall x. T(a: x) -> x != 0", None),
    ("0,0.00 1,4.20", 'T(b: "0.00")', None),
    ("7,7.00 8,1.5", "forall x. T(b: x) -> T(a: x)", "`7.00` and `7`|one value"),
    ("x,1.5 y,1.50", "T(a, p) & T(b, q) & p != q", "`1.5` and `1.50`"),
    ("2024-01-31,2024-01-31T00:00", "T(x, x)", "one value"),
    ("7,7.5 8,8", "forall x. T(b: x) -> T(a: x)", None),
    ("a,3.5 b,NULL c,2", POSITIVE, "`NULL` is text|--null NULL|t in T"),
    ("a,3.5 b,-inf c,2", POSITIVE, "`-inf` is text"),
    ("a,3.5 b,NULL c,2", "let Big(p) := p > 3; T(x, q) & Big(q)", "`NULL`"),
    ("a,3.5 b,007 c,", POSITIVE, None),
    ("a,3.5 b,NULL c,2", 'T(a: x) & x > "a"', None),
    ("1,NULL 2,2", "(exists x. T(b: x)) & exists x. T(a: x) & x > 1", None),
    ("$9.00,$10.00", ORDERED, "`$9.00` compares as text"),
    ("31/01/2024,02/02/2024", ORDERED, "mostly holds dates"),
    ("9:00,10:00", ORDERED, "`10:00` comes before `9:00`"),
    ("2024-03-01T10:00+02:00,2024-03-01T09:00Z", ORDERED, "not earlier"),
    ("x,2024-01-31T00:00", 'T(b: t) & t <= "2024-01-31"', "not earlier"),
    ("2024-03-01T08:00Z,2024-03-01T09:00Z", ORDERED, None),
    ("1,Ann 2,", "T(a: i, b: null)", "{t in T: t.b is null}"),
    ("1,Ann 2,", "T(a: i, b: x) & x != NULL", "t.b is null"),
    ("1,Ann 2,", "exists null. T(a: i, b: null)", None),
    ("1,Ann 1,Ann 2,Bo", KEY, "1 repeated row|unique T(b)"),
    ("1,Ann ,Ann", KEY, "empty cell|unique T(b)"),
    ("1,Ann 1,Ann 2,Bo", DEPENDENCY, "unique T(a)"),
    ("1,Ann 2,Ann ,Bo", KEY, None),
    ("1,Ann 1,", NOT_NULL, "forall t in T. t.b is not null"),
    ("1,Ann 2,", NOT_NULL, None),
]


def warnings_of(data, formula):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sparsefo.count(data, formula)
    return [str(each.message) for each in caught if each.category is sparsefo.FormulaWarning]


@pytest.mark.parametrize(("rows", "formula", "says"), CASES)
def test_a_table(tmp_path, rows, formula, says):
    path = tmp_path / "T.csv"
    path.write_text("\n".join(["a,b", *rows.split(), ""]))
    found = warnings_of(sparsefo.load(path, header=True), formula)
    assert len(found) == bool(says), found
    for part in says.split("|") if says else ():
        assert part in found[0]


@pytest.mark.parametrize(("last", "warns"), [("x", True), ("y", False)])
def test_rows_repeat_only_if_their_unread_columns_do(tmp_path, last, warns):
    (tmp_path / "T.csv").write_text(f"a,b,c\n1,Ann,x\n1,Ann,{last}\n")
    assert ("repeated row" in sparsefo_command("check", tmp_path / "T.csv", KEY).err) == warns


def test_a_row_without_a_key_hides_its_other_nulls(tmp_path):
    (tmp_path / "T.csv").write_text("a,b,c\n1,Ann,x\n,,y\n")
    assert "T(b) has empty cells" in sparsefo_command("check", tmp_path / "T.csv", NOT_NULL).err


def test_typed_columns_have_spellings_too(tmp_path):
    pq.write_table(pa.table({"a": [7], "b": [Decimal("7.00")]}), tmp_path / "T.parquet")
    (found,) = warnings_of(sparsefo.load(tmp_path / "T.parquet"), "T(x, x)")
    assert "`7` and `7.00`" in found


@pytest.mark.parametrize(
    "formula", ["E(x, y) & x < y", "E(x, null)", "E(x, 1)", "exists<=1 y. E(x, y)"]
)
def test_a_graph_has_no_traps(tmp_path, formula):
    (tmp_path / "g.txt").write_text("1 2\n1 2\n2 01\n3 hub\n")
    assert warnings_of(sparsefo.load(tmp_path / "g.txt"), formula) == []
