"""A kernel refuses arguments that break what it assumes, so a planner's fault is no wrong count."""

import numpy as np
import pytest

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import engine as kernels
from sparsefo._native.engine import Op


def ids(*values):
    return np.array(values, np.int32)


def longs(*values):
    return np.array(values, np.int64)


def index(weights=None, last=(0, 1, 1), width=2):
    return kernels.Index(longs(0, 2, 3), (ids(0, 0, 1), ids(*last)), weights, width)


def product(matrices=1, weights=None, coefficient=1, test=Op.POSITIVE, offset=False):
    program = kernels.LoopProgram()
    *_, entry = program.slot(2), program.slot(2), program.slot()
    for _ in range(matrices - 1):
        program.slot()
    function = program.node(test, operands=[program.node(Op.SLOT, entry)])
    vector = program.vector(longs(1, 2))
    kernel = kernels.ProductKernel(limits.current(), Integers(), program, function, [], [])
    for _ in range(matrices):
        kernel.matrix(vector if offset else None, None)
        kernel.link(index(weights), index(), coefficient)
    return kernel


def test_reach_equals_the_general_product_where_it_applies():
    assert product().row_sums(True).tolist() == product().row_sums(False).tolist() == [2, 1]


@pytest.mark.parametrize(
    "fault",
    [
        {"matrices": 2},
        {"weights": longs(1, -1, 1)},
        {"coefficient": -1},
        {"test": Op.ZERO},
        {"offset": True},
    ],
    ids=lambda fault: next(iter(fault)),
)
def test_reach_refuses_any_other_product(fault):
    assert product(**fault).row_sums(False) is not None
    for run in (product(**fault).row_sums, product(**fault).factors):
        with pytest.raises(ValueError, match="reach"):
            run(True)


@pytest.mark.parametrize(
    "fault",
    [
        {"last": (1, 0, 1)},
        {"last": (1, 1, 1)},
        {"last": (-1, 0, 1)},
        {"width": 1},
        {"weights": longs(1, 0, 1)},
    ],
)
def test_an_index_needs_distinct_sorted_rows_in_range(fault):
    with pytest.raises(ValueError, match=r"order|range|zero"):
        index(**fault)


@pytest.mark.parametrize(
    "build",
    [
        lambda p: p.node(Op.VECTOR, p.slot(3), p.vector(longs(1, 2))),
        lambda p: p.node(Op.EQUAL, p.slot(2), p.slot(3)),
        lambda p: p.node(Op.ZERO, operands=[5]),
        lambda p: p.node(Op.ADD, coefficients=[1]),
        lambda p: p.access(index(), [p.slot(3)], None),
        lambda p: p.node(Op.WEIGHT, p.slot(3), p.access(index(), [p.slot(2)], None)),
        lambda p: p.level(p.slot(2), ids(1, 0), [], [], [], [], []),
        lambda p: p.level(p.slot(), None, [], [], [], [], []),
    ],
)
def test_a_program_is_checked_as_it_is_built(build):
    with pytest.raises(ValueError, match=r"off|kinds|no such|operands|support|temporary"):
        build(kernels.LoopProgram())


def test_row_kernels_check_ranges_and_order():
    control = limits.current()
    with pytest.raises(ValueError, match="range"):
        kernels.sort_by(control, [ids(0, 2)], None, 0, 2)
    with pytest.raises(ValueError, match="sorted"):
        kernels.row_offsets(control, ids(1, 0), 2)
    with pytest.raises(ValueError, match="order"):
        kernels.unite(control, [ids(1, 0)], [ids(0)])
    with pytest.raises(ValueError, match="0/1"):
        kernels.number_rows(control, index(longs(1, 2, 3)), index())
