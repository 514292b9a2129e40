"""Codes, orders and aggregates against plain Python."""

from itertools import product
from random import Random

import numpy as np
import pytest
from plain_values import aggregated, in_floats, random_column

from sparsefo import limits
from sparsefo._native import values as kernels
from sparsefo.values.column import from_integers
from sparsefo.values.groups import dominated, grouped
from sparsefo.values.keys import distinct, is_key, joint_codes, joint_ranks, sort_order
from sparsefo.values.operations import apply
from sparsefo.values.signatures import comparable, result_type
from sparsefo.values.types import ValueType as T

PAIRS = [pair for pair in product(T, T) if comparable(*pair)] + [(T.TEXT, T.TEXT)] * 4
PAIRS += [pair for pair in PAIRS if T.NULL not in pair] * 3


def ids(*numbers):
    return np.array(numbers, np.int32)


def random_pair(random, sizes):
    types = random.choice(PAIRS)
    (a, left), (b, right) = (
        random_column(random, *each) for each in zip(types, sizes, strict=True)
    )
    return (a, b), (in_floats(left), in_floats(right)) if T.FLOAT in types else (left, right)


def test_codes_are_equal_just_if_the_rows_are():
    random = Random(0)
    for _ in range(500):
        sizes = [random.choice([0, 1, 5, 40]) for _ in "ab"]
        made = [random_pair(random, sizes) for _ in range(random.randint(1, 4))]
        if random.random() < 0.2:
            made = [((a, a), (a.scalars(),) * 2) for (a, _), _ in made]
        left, right, count = joint_codes([pair for pair, _ in made])
        rows = [
            row for side in (0, 1) for row in zip(*(cells[side] for _, cells in made), strict=True)
        ]
        codes = [*left.tolist(), *right.tolist()]
        assert left.dtype == right.dtype == np.int32
        assert max(codes, default=-1) < count <= 4 * len(codes) + 1
        shared = set(rows[: len(left)]) & set(rows[len(left) :])
        for row, code in zip(rows, codes, strict=True):
            assert code == -1 if None in row else code >= 0 or row not in shared
        pairs = {pair for pair in zip(rows, codes, strict=True) if pair[1] >= 0}
        assert len(pairs) == len({row for row, _ in pairs}) == len({code for _, code in pairs})


def test_ranks_keep_the_order():
    random = Random(1)
    for _ in range(400):
        columns, (left, right) = random_pair(random, [random.choice([0, 1, 12]) for _ in "ab"])
        ranked = list(
            zip(left + right, np.concatenate(joint_ranks(*columns)).tolist(), strict=True)
        )
        assert all((cell is None) == (rank == -1) and rank >= -1 for cell, rank in ranked)
        for (a, i), (b, j) in product([pair for pair in ranked if pair[1] >= 0], repeat=2):
            assert (a < b) == (i < j)


def test_distinct_values_keys_and_sorting():
    random = Random(2)
    for _ in range(400):
        rows = random.choice([0, 1, 4, 30])
        made = [
            random_column(random, random.choice(list(T)), rows) for _ in range(random.randint(1, 3))
        ]
        columns, cells = zip(*made, strict=True)
        assert distinct(columns[0]).scalars() == sorted(set(cells[0]) - {None})
        whole = [row for row in zip(*cells, strict=True) if None not in row]
        assert is_key(columns) == (len(set(whole)) == len(whole))
        descending, order = [random.random() < 0.5 for _ in columns], list(range(rows))
        for some, falls in reversed(list(zip(cells, descending, strict=True))):
            present = sorted(
                (i for i in order if some[i] is not None), key=some.__getitem__, reverse=falls
            )
            order = present + [i for i in order if some[i] is None]
        assert sort_order(columns, descending).tolist() == order


def test_many_scattered_keys():
    keys = np.random.default_rng(0).integers(-(2**62), 2**62, 50_000)[np.arange(150_000) % 50_000]
    column = from_integers(keys)
    assert distinct(column).scalars() == np.unique(keys).tolist()
    assert len(distinct(apply("spelling", [column]))) == 50_000


@pytest.mark.parametrize("function", ["count", "sum", "min", "max"])
@pytest.mark.parametrize("orders", [0, 1, 2, 3, 4])
def test_an_aggregate_is_that_of_its_rows(function, orders):
    random = Random(f"{function}{orders}")
    types = [type for type in T if function == "count" or result_type(function, [type])]
    for _ in range(60 if orders else 250):
        type, count = random.choice(types), random.choice([1, 1, 4])
        sizes = [random.choice([0, 1, 6, 50, 200 if orders else 20]) for _ in "ab"]

        def numbers(side, top, sizes=sizes):
            return ids(
                *(
                    -1 if random.random() < 0.05 else random.randrange(top)
                    for _ in range(sizes[side])
                )
            )

        column, cells = random_column(random, type, sizes[1])
        left, right = numbers(0, count), numbers(1, count)
        mask = random.choice([None, numbers(1, 4) > 0])
        tops = [random.choice([3, 1000, 2**31]) for _ in range(orders)]
        ranks = [(numbers(0, top), numbers(1, top), random.random() < 0.5) for top in tops]
        column = None if function == "count" else column
        if orders:
            result = dominated(function, column, left, right, count, mask, ranks)
        else:
            result, left = grouped(function, column, right, count, mask), np.arange(count)
        meets = (left[:, None] == right) & (right >= 0) & (True if mask is None else mask)
        for a, b, strict in ranks:
            meets &= (a[:, None] >= 0) & (np.less if strict else np.less_equal)(a[:, None], b)
        chosen = [[cells[j] for j in np.flatnonzero(row)] for row in meets]
        expected = [
            len(some) if column is None else aggregated(function, some, type) for some in chosen
        ]
        assert result.scalars() == expected


@pytest.mark.parametrize("orders", [1, 2, 3])
def test_dominance_is_near_linear_in_one_group(orders):
    def steps(rows):
        codes, random = np.zeros(rows, np.int32), np.random.default_rng(0)
        ranks = [(random.permutation(rows), random.permutation(rows), True) for _ in range(orders)]
        with limits.limited(limits.make_control()) as control:
            dominated("count", None, codes, codes, 1, None, ranks)
        return control.steps

    assert steps(40_000) < 20 * steps(4_000)


BYTES, ENDS = np.zeros(2, np.uint8), np.array([3])
BROKEN = {
    "a position": lambda c: kernels.gather(c, ids(1), ids(1), 0),
    "signed integers": lambda c: kernels.gather(c, np.zeros(1), ids(0), 0),
    "a key is out": lambda c: kernels.encode_integers(c, [(ids(5), None, True)], 0, 4, True),
    "a flag": lambda c: kernels.tally(c, ids(0), 1, np.ones(2, bool)),
    "a code": lambda c: kernels.tally(c, ids(1), 1, None),
    "a weight": lambda c: kernels.fold_groups(c, False, ids(0), 1, None, ids(1, 2)),
    "overflows": lambda c: kernels.fold_groups(c, False, ids(0, 0), 1, None, np.full(2, 2**62)),
    "an order": lambda c: kernels.fold_dominating(c, False, ids(0), ids(0), 1, [], None, None),
    "a rank": lambda c: kernels.fold_dominating(
        c, True, ids(0), ids(0), 1, [(ids(), ids(0), True)], None, None
    ),
    "outside its bytes": lambda c: kernels.lengths(c, (BYTES, ENDS - 3, ENDS)),
}


@pytest.mark.parametrize("message", BROKEN)
def test_kernels_check_their_arguments(message):
    with pytest.raises(ValueError, match=message):
        BROKEN[message](limits.current())
