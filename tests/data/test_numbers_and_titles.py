"""Decimal commas, marks between thousands, and what stands above a table's header."""

import warnings

import pytest
from invariants import rows

from sparsefo import DataError


def said_and_read(read, text, **options):
    with warnings.catch_warnings(record=True, action="always") as said:
        found = rows(read("T.csv", text, **options), "T")
    return " ".join(str(one.message) for one in said), found


def table(cells):
    return "n;x\n" + "".join(f"r{i};{cell}\n" for i, cell in enumerate(cells.split("/")))


@pytest.mark.parametrize(
    ("cells", "mark", "expected", "warning"),
    [
        ("1.234,50/2.000/3 000", None, "1234.50/2000/3000", "`2.000` is read as a mark of"),
        ("1.234,50/2.000/1'000'000", ",", "1234.50/2000/1000000", None),
        ("1,5/2,25/unknown/12,5", None, "1.5/2.25/unknown/12.5", None),
        ("0,5/not measured (2)/#DIV0!/7", None, "0.5/not measured (2)/#DIV0!/7", None),
        ("0,5/1.5", None, "0.5/1.5", None),
        ("1,2/3,10", None, "1,2/3,10", "compare as text; --decimal ,"),
        ("1,2/3,10", ",", "1.2/3.10", None),
        ("1,2/3,10", ".", "1,2/3,10", None),
        ("1,2/3,4/7", None, "1.2/3.4/7", "if they are lists"),
        ("9,2/3,10", None, "9.2/3.10", "if they are lists"),
        ("1,20/13,10", None, "1.20/13.10", None),
        ("1,2/1,2,3", None, "1,2/1,2,3", "`1,2,3`"),
        ("1,2/1,2,3", ",", "1,2/1,2,3", "`1,2,3`"),
        ("2.000/15", None, "2.000/15", "are read as decimals; --decimal ,"),
        ("2.000/15", ",", "2000/15", None),
        ("2.000/1.5", ",", "2.000/1.5", None),
        ("3 000/15", None, "3 000/15", "compare as text"),
        ("192.168.100.200/10.0.0.1", ",", "192.168.100.200/10.0.0.1", None),
        ("a/b/c/d/e/f/1,5", None, "a/b/c/d/e/f/1,5", None),
    ],
)
def test_numbers(read, cells, mark, expected, warning):
    said, found = said_and_read(read, table(cells), decimal=mark)
    assert [cell for _, cell in sorted(found)] == expected.split("/")
    assert warning in said if warning else not said


def test_a_late_comma_among_many_markers_is_found(read):
    said, found = said_and_read(read, table("unknown/" * 5000 + "0,5"))
    assert not said
    assert ("r5000", "0.5") in found


def test_a_column_in_two_styles_is_refused(read):
    with pytest.raises(DataError, match=r"T\.csv:4: the point in `2\.000` may mark"):
        said_and_read(read, table("0,5/1.5/2.000"))


@pytest.mark.parametrize(
    ("text", "warning", "count"),
    [
        ("Rainfall by town,,\ntown,2022,2023\nAsh,610,655\nElm,540,580\n", "as a title", 2),
        ("Rainfall\n,2022,2023\nAsh,610,655\nElm,540,580\n", "as a title", 2),
        ("Rainfall,,\n,,\ntown,1,2\nAsh,610,655\nElm,540,580\n", "as a title", 2),
        ("Rain in Ash, Elm, and Oak\n\ntown,2022,2023\nAsh,610,655\nElm,540,580\n", "a title", 2),
        ("Rainfall,,\ntown,1,2\nAsh,610,655\nElm,540,580\n", "if it is a title", 3),
        ("town,rain,,sun\nname,min,max,hours\nAsh,1,2,3\nElm,4,5,6\n", "takes two rows", 3),
    ],
)
def test_titles(read, text, warning, count):
    said, found = said_and_read(read, text)
    assert warning in said
    assert len(found) == count
