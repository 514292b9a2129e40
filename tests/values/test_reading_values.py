"""Columns from texts and from Arrow, and back."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pyarrow as pa
import pytest

from sparsefo.data.values import spell
from sparsefo.values.column import from_scalars
from sparsefo.values.reading import Misfit, doubt, from_arrow, from_texts, read_as
from sparsefo.values.scalars import guess, read
from sparsefo.values.signatures import common_type
from sparsefo.values.types import ValueType as T

SEEDS = [
    *("0", "7", "-0.50", "+.5", "5.", "1e6", "1.5E-30", "-inf", "Infinity", "007", "1e9999"),
    *("9223372036854775807", "-9223372036854775808", "0.1234567890123456789012", "1e999999999"),
    *("2024-02-29", "0001-01-01", "9999-12-31 23:59:59.999999999", "1969-12-31T9:00:00.25Z"),
    *("2024-03-01T10:00+02:00", "2024-03-01 10:00:00 -0330", "2024-03-01 10:00:00 UTC"),
    *("9:00", "23:59:59.5", "true", "FALSE", "3 days", "-1 day, 23:00:00", "text"),
]


def mutated(random):
    text = random.choice(SEEDS)
    for _ in range(random.choice([0, 1, 1, 2])):
        at = random.randint(0, len(text))
        text = (
            text[:at] + random.choice(["", *"0129.:-+eTZ é\n"]) + text[at + random.randint(0, 1) :]
        )
    return text


def texts(*cells):
    return from_scalars(cells, T.TEXT)


@pytest.mark.parametrize("type", list(T))
def test_a_column_reads_as_its_cells_do(type):
    random = Random(type.value)
    for size in [1, 2, 3, 50] * 40:
        cells = [mutated(random) for _ in range(size)]
        assert read_as(texts(*cells), type).scalars() == [read(cell, type) for cell in cells], cells


def test_the_type_is_the_one_that_all_cells_have():
    random = Random(0)
    for _ in range(1500):
        pool = [mutated(random) for _ in range(random.randint(1, 3))]
        places = [random.randrange(len(pool)) for _ in range(random.choice([1, 2, 20]))]
        cells = [pool[i] for i in places]
        column = from_texts(texts(*pool).take(np.array(places)))
        assert column.type is (common_type([guess(cell) for cell in cells]) or T.TEXT), cells
        assert column.scalars() == [read(cell, column.type) if cell else None for cell in cells]
        assert column.spellings() == [cell or None for cell in cells]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1", "NaN", "NA", ""], {"nulls": ["NA"]}, [1, None, None, None]),
        (["Nan"], {}, ["Nan"]),
        (["1,5", "1.234,50", "2"], {"decimal_comma": True}, [1.5, 1234.5, 2]),
        (["1,5", "1.5"], {"decimal_comma": True}, ["1,5", "1.5"]),
        (["007", "7.0"], {"type": T.INTEGER}, [7, 7]),
        (["007", "7"], {"type": T.TEXT}, ["007", "7"]),
        (["0.1"], {"type": T.FLOAT}, [0.1]),
        (["31/01/2024", ""], {"type": T.DATE, "pattern": "%d/%m/%Y"}, [dt.date(2024, 1, 31), None]),
        (["1.30 PM"], {"type": T.TIME, "pattern": "%I.%M %p"}, [dt.time(13, 30)]),
        (["25:30", "2 days"], {"type": T.DURATION}, [dt.timedelta(hours=25.5), dt.timedelta(2)]),
        (["2024-03-01T10:00+02:00"], {}, [dt.datetime(2024, 3, 1, 8, tzinfo=dt.UTC)]),
        (["2024-03-01 10:00:00.000000001"], {}, ["2024-03-01 10:00:00.000000001"]),
    ],
)
def test_options(cells, options, expected):
    assert from_texts(pa.array(cells), **options).to_python() == expected


@pytest.mark.parametrize(
    ("good", "bad", "type", "pattern"),
    [
        ("1", "1.5", T.INTEGER, None),
        ("1", "inf", T.INTEGER, None),
        ("1", "x", T.DECIMAL, None),
        ("2024-01-01", "2024-01-01 10:00", T.DATE, None),
        ("28/02/2023", "29/02/2023", T.DATE, "%d/%m/%Y"),
    ],
)
def test_a_cell_of_another_type_than_declared_is_named(good, bad, type, pattern):
    with pytest.raises(Misfit) as caught:
        from_texts(pa.array([good, "", bad, bad]).dictionary_encode(), type, pattern=pattern)
    assert (caught.value.row, caught.value.cell) == (2, bad)


@pytest.mark.parametrize(
    ("cells", "row", "advice"),
    [
        (["3.5", "NULL", "2"], 1, "--null NULL"),
        (["NA"] * 2000 + ["1"] + ["NA"] * 2000, 0, "--null NA"),
        (["$10.00", "$9.00"], 0, "plain number"),
        (["1", "2,5"], 1, "--decimal ,"),
        (["12", "007"], 1, "COLUMN=number"),
        (["1", " 2"], 1, "spaces"),
        (["1", "1e999999999"], 1, "plain number"),
        (["02/02/2024", "31/01/2024"], 0, "COLUMN=date:%d/%m/%Y"),
        (["1/31/24 1:30 PM"], 0, "'COLUMN=timestamp:%m/%d/%y %I:%M %p'"),
        (["2024-01-31", "2024-02-30"], 1, "correct it"),
        (["9:00", "25:30"], 1, "COLUMN=duration"),
        (["Ann", "Bo", "7"], None, None),
        (["N14228", "1.2.3", "10.0.0.1"], None, None),
        (["NULL"], None, None),
    ],
)
def test_doubts(cells, row, advice):
    found = doubt(from_texts(texts(*cells)))
    assert (found and found.row) == row
    assert found is None or (advice in found.advice and found.cell == cells[row])


AT = dt.datetime(2024, 10, 27, 0, 45, 0, 1000)
ARRAYS = [
    (pa.bool_(), [True, False]),
    (pa.int8(), [-128, 127]),
    (pa.int64(), [-(2**63), 5]),
    (pa.uint8(), [255, 0]),
    (pa.uint64(), [2**64 - 1, 0]),
    (pa.float64(), [0.1, -np.inf, 3.0]),
    (pa.decimal128(15, 2), [Decimal("-1.50"), Decimal("7.00")]),
    (pa.decimal128(38, 1), [Decimal("-" + "9" * 37 + ".5"), Decimal("0.0")]),
    (pa.decimal256(76, 0), [Decimal("-" + "9" * 76), Decimal(2**64)]),
    (pa.date32(), [dt.date.min, dt.date.max]),
    (pa.date64(), [dt.date(1969, 1, 1)]),
    (pa.timestamp("us"), [dt.datetime.min, dt.datetime.max]),
    (pa.timestamp("ms", "Europe/Berlin"), [AT, AT + dt.timedelta(hours=1)]),
    (pa.timestamp("ms", "-03:30"), [AT]),
    (pa.time32("s"), [dt.time(9)]),
    (pa.time64("us"), [dt.time.max]),
    (pa.duration("ms"), [dt.timedelta(-1, 5), dt.timedelta(2), dt.timedelta(0, 1, 1000)]),
    *(
        (type, ["", "é", "more than twelve bytes"])
        for type in (pa.string(), pa.large_string(), pa.string_view())
    ),
    (pa.dictionary(pa.int8(), pa.string()), ["b", "a"]),
    (pa.run_end_encoded(pa.int32(), pa.int64()), [4, 4, 5]),
    (pa.null(), [None]),
]


@pytest.mark.parametrize(("type", "cells"), ARRAYS, ids=lambda x: str(x)[:30])
def test_arrow_types_are_kept(type, cells):
    array = pa.array([*cells, None] * 7, type)
    chunked = pa.chunked_array([array[9:], array[:0], array[:1]])
    column, expected = from_arrow(chunked), chunked.to_pylist()
    assert column.to_python() == expected
    assert column.to_arrow().to_pylist() == expected
    assert column.spellings() == [None if cell is None else spell(cell) for cell in expected]
    assert from_arrow(array[:0]).type is column.type


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (pa.array([0.1, np.nan, None], pa.float32()), [0.1, None, None]),
        (pa.array(np.array([0.1, np.inf], np.float16)), [0.1, np.inf]),
        (pa.array([1], pa.timestamp("ns")), [Fraction(1, 10**9)]),
        (pa.array([b"a", b"\xff", None]), ["a", "0xff", None]),
        (pa.array([b"\0\1"], pa.binary(2)), ["0x0001"]),
        (pa.array([[1, 2], None]), ["[1, 2]", None]),
    ],
)
def test_other_arrow_types(array, expected):
    column = from_arrow(array)
    assert column.scalars() == from_arrow(column.to_arrow()).scalars() == expected
