"""Rivals take turns, the first result counts, and no thread outlives its race."""

import threading

import pytest
from families import FAMILIES

import sparsefo
from sparsefo import limits
from sparsefo.engine.execution.racing import race
from sparsefo.engine.ir.plan import Rival
from sparsefo.engine.ir.sources import Single
from sparsefo.errors import MemoryLimitError, TimeLimitError

ENDLESS = 10**15


def run(needs, turns, timeout=None, failing=()):
    """Rival i needs so many steps. Gives the winner, and the steps of all."""

    def work(source):
        control = limits.current()
        for _ in range(0, needs[source.element], 10):
            control.add_steps(10)
            control.poll()
        if source.element in failing:
            raise MemoryLimitError
        return source

    rivals = [Rival(Single(i), *turn, i == 0) for i, turn in enumerate(turns)]
    threads = threading.active_count()
    try:
        with limits.limited(limits.make_control(timeout=timeout)) as control:
            return race(rivals, work).element, control.steps
    finally:
        assert threading.active_count() == threads


def test_within_its_head_start_the_favourite_runs_alone():
    assert run([1000, 10], [(1000, 100), (0, 100)]) == (0, 1000)


def test_a_winning_favourite_pays_the_outsider_its_share():
    winner, steps = run([80_000, ENDLESS], [(0, 800), (0, 100)])
    assert winner == 0
    assert 89_000 <= steps <= 91_000


def test_an_outsider_wins_at_the_inverse_share_without_starting_again():
    winner, steps = run([ENDLESS, 10_000], [(0, 800), (0, 100)])
    assert winner == 1
    assert 89_000 <= steps <= 91_000


def test_a_timeout_ends_all():
    with pytest.raises(TimeLimitError):
        run([ENDLESS, ENDLESS], [(0, 800), (0, 100)], timeout=0.05)


def test_a_rival_without_memory_drops_out():
    assert run([5000, 100], [(0, 100), (0, 100)], failing=[1])[0] == 0
    with pytest.raises(MemoryLimitError):
        run([500, ENDLESS], [(0, 100), (0, 100)], failing=[0])


def test_a_plan_of_unknown_cost_goes_before_elimination_on_thin_data():
    data = sparsefo.Structure.from_edges(FAMILIES["apollonian"](5000))
    formula = "exists y w. succ(y,w) & (dist(x,y) <= 2 <-> dist(x,w) > 2)"
    plan = sparsefo.explain(data, formula, analyze=True).plan
    assert [part.steps for part in plan if part.operator == "eliminate"] == [None]
