"""Looks for the smallest structure on which a formula is not invariant, one size after another."""

from contextlib import suppress
from dataclasses import replace

from sparsefo.errors import OverBudget
from sparsefo.logic import syntax as s
from sparsefo.logic.messages import counted, quoted
from sparsefo.theory.circuit import Budget
from sparsefo.theory.extent import first_beyond_counts
from sparsefo.theory.grounding import Outline
from sparsefo.theory.results import Invariance
from sparsefo.theory.search import Search
from sparsefo.theory.solving import sample, solve

_SMALLEST = 2
"""Smaller structures have only one successor and one order."""
_STEPS_PER_SIZE = 5_000_000
"""Keeps the circuit and the solver's copy of it to about a gigabyte."""
_QUICK_SIZE = 5
_QUICK_STEPS = 15_000


def refute(program: s.Program, max_size: int, vary_order: bool, seconds: float) -> Invariance:
    """A complete search of each size, until time runs out or a circuit grows too large."""
    outline, budget = Outline(program), Budget(0, seconds)
    searched, ending = _SMALLEST - 1, "Larger structures may still hold one."
    try:
        for size in range(_SMALLEST, max_size + 1):
            budget.steps = _STEPS_PER_SIZE
            budget.poll()
            if found := Search(program, outline, size, vary_order, budget).run(solve):
                summary = f"Not invariant. The smallest counterexample has {size} elements:"
                return Invariance(found, summary, searched)
            searched = size
    except OverBudget:
        cause = "the formula grows too large" if budget.steps < 0 else "the time limit was reached"
        ending = f"The search stopped at {searched + 1} elements, where {cause}."
    summary = f"No counterexample with up to {counted(searched, 'element')}. {ending}"
    return Invariance(None, summary, searched)


def quick_refutation(program: s.Program) -> str | None:
    """A warning, if random structures of a few elements show that the successor matters.

    It takes a fixed number of steps beyond reading the resolved program, and needs no solver.
    It passes over what the search cannot take.
    """
    rules = (rule for rule in program.rules if not rule.allowed)
    kept = tuple(rule for rule in rules if not first_beyond_counts(replace(program, rules=(rule,))))
    program = replace(program, rules=kept, outputs=None, order=())
    if program.limit is not None or first_beyond_counts(program):
        return None
    outline, budget = Outline(program), Budget(_QUICK_STEPS)
    if not outline.usage.successor:
        return None
    with suppress(OverBudget):
        for size in range(_SMALLEST, _QUICK_SIZE + 1):
            if found := Search(program, outline, size, False, budget).run(sample):
                subject = "the formula" if found.rule is None else f"rule {quoted(found.rule)}"
                return (
                    f"{subject} is not successor-invariant, so its result can depend on which "
                    f"successor is chosen; `sparsefo invariance` shows an example"
                )
    return None
