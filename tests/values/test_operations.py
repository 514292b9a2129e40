"""Row-wise operations against plain Python."""

from itertools import product
from random import Random

import numpy as np
import pytest
from plain_values import COMPARISONS, INF, applied, in_floats, is_like, random_column

from sparsefo import limits
from sparsefo.errors import DataError, MemoryLimitError, TimeLimitError
from sparsefo.values.column import concatenated, from_integers, from_scalars, numerators, scaled
from sparsefo.values.operations import apply, compare, matches, one_of, pattern_fault
from sparsefo.values.signatures import comparable, result_type
from sparsefo.values.types import NUMBERS
from sparsefo.values.types import ValueType as T

ARITIES = {
    **dict.fromkeys(["+", "-", "*", "/", "%", "coalesce", "least", "greatest"], (2,)),
    **dict.fromkeys(["abs", "floor", "ceil", "length", "lower", "upper", "trim"], (1,)),
    **dict.fromkeys(["year", "month", "day", "seconds"], (1,)),
    "round": (1, 2),
    "substring": (2, 3),
}
PAIRS = [pair for pair in product(T, T) if comparable(*pair)]


def operands(random, types):
    """Columns, of which some broadcast, and their cells by row."""
    rows = random.choice([0, 1, 3, 40])
    made = [random_column(random, type, random.choice([rows, rows, 1])) for type in types]
    rows = rows if any(len(cells) != 1 for _, cells in made) else 1
    cells = [cells * rows if len(cells) == 1 else cells for _, cells in made]
    return [column for column, _ in made], cells


@pytest.mark.parametrize("name", ARITIES)
def test_an_operation_is_that_of_its_cells(name):
    random = Random(name)
    fitting = [
        types for n in ARITIES[name] for types in product(T, repeat=n) if result_type(name, types)
    ]
    fitting += 4 * [types for types in fitting if T.NULL not in types]
    for _ in range(400 if 2 in ARITIES[name] else 60):
        types = random.choice(fitting)
        columns, cells = operands(random, types)
        if name == "round" and len(types) == 2 and types[1] is T.INTEGER:
            places = [random.choice([None, -2, 0, 1, 2, 2, 25]) for _ in range(len(columns[1]))]
            columns[1] = from_scalars(places, T.INTEGER)
            cells[1] = places * len(cells[0]) if len(places) == 1 else places
        elif T.FLOAT in types:
            cells = [in_floats(some) for some in cells]
        expected = [applied(name, row) for row in zip(*cells, strict=True)]
        type, result = result_type(name, types), apply(name, columns)
        if type not in NUMBERS and type is not T.TEXT:
            expected = [None if cell in (INF, -INF) else cell for cell in expected]
        assert result.scalars() == expected, (types, cells)
        assert result.type is type or (result.type is T.QUOTIENT and {INF, -INF} & {*expected})
        assert len(result.to_python()) == len(result.to_arrow()) == len(expected)
        result.to_arrow().validate(full=True)
        assert apply("spelling", [result]).scalars() == result.spellings()


@pytest.mark.parametrize("operator", COMPARISONS)
def test_a_comparison_is_that_of_its_cells(operator):
    random = Random(operator)
    for types in [*PAIRS, *[(T.TEXT, T.TEXT)] * 5] * 6:
        (left, right), cells = operands(random, types)
        cells = [in_floats(some) for some in cells] if T.FLOAT in types else cells
        expected = [
            None not in row and COMPARISONS[operator](*row) for row in zip(*cells, strict=True)
        ]
        assert compare(left, operator, right).tolist() == expected, (types, cells)


def test_membership_and_concatenation():
    random = Random(1)
    for types in PAIRS * 8:
        (column, cells), (options, allowed) = (
            random_column(random, type, random.choice([0, 2, 30])) for type in types
        )
        if T.FLOAT in types:
            cells, allowed = in_floats(cells), in_floats(allowed)
        assert one_of(column, options).tolist() == [c is not None and c in allowed for c in cells]
        assert concatenated([column, options]).scalars() == cells + allowed


def test_like_is_its_regular_expression():
    random = Random(2)
    for _ in range(100):
        columns, cells = operands(random, (T.TEXT, T.TEXT))
        expected = [None not in row and is_like(*row) for row in zip(*cells, strict=True)]
        assert matches(*columns, regex=False).tolist() == expected
    words = ["".join(word) for n in range(5) for word in product("aé", repeat=n)]
    for pattern in ("".join(word) for n in range(6) for word in product("aé%_", repeat=n)):
        found = matches(texts(*words), texts(pattern), regex=False)
        assert found.tolist() == [is_like(word, pattern) for word in words], pattern


def texts(*cells):
    return from_scalars(cells, T.TEXT)


def test_a_regular_expression_takes_the_whole_text():
    cells = texts("a", "ab", "b", "a\n", None, "é")
    assert matches(cells, texts("a|."), True).tolist() == [True, False, True, False, False, True]
    patterns = texts("a", "a", None, "a\\s", "(", "\\pL")
    assert matches(cells, patterns, True).tolist() == [True, False, False, True, False, True]
    many = apply("spelling", [from_integers(np.arange(150_000))])
    assert matches(many, texts("1+"), True).sum() == 6


@pytest.mark.parametrize("pattern", ["(", "a)|(b", "(?=a)", "\\1", "\\Qa"])
def test_an_invalid_pattern_is_named(pattern):
    assert pattern_fault(pattern, regex=True)
    assert pattern_fault(pattern, regex=False) is None
    with pytest.raises(DataError, match="is not valid"):
        matches(texts("a", "b"), texts("a", pattern), regex=True)


def test_numerators_and_back():
    random = Random(3)
    for type in [T.INTEGER, T.DECIMAL, T.DURATION] * 30:
        column, cells = random_column(random, type, 9)
        array, unit = numerators(column)
        assert array.dtype in (np.int64, object)
        assert scaled(array, unit, type).scalars() == [cell or 0 for cell in cells]


def test_passes_obey_the_limits():
    column = from_integers(np.arange(100_000))
    with limits.limited(limits.make_control()) as control:
        apply("+", [column, column])
        assert control.steps >= len(column)
    with pytest.raises(TimeLimitError), limits.limited(limits.make_control(timeout=0)):
        apply("+", [column, column])
    with pytest.raises(MemoryLimitError), limits.limited(limits.make_control(memory_limit="8G")):
        apply("*", [column, from_scalars([1 << 10**6], T.INTEGER)])
    with pytest.raises(DataError, match="at most 9999 digits"):
        apply("round", [column, from_scalars([10**9], T.INTEGER)])
