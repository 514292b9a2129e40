"""What every evaluating function does first: fit the formula to the data, and warn of traps."""

import re
import warnings
from collections.abc import Iterator
from itertools import chain

from sparsefo.data.store import Store
from sparsefo.errors import FormulaError, FormulaWarning
from sparsefo.formula import FormulaLike, program_of
from sparsefo.logic.messages import closest, listed, quoted, render
from sparsefo.logic.printer import show, show_name
from sparsefo.logic.syntax import Comparison
from sparsefo.logic.traversal import walk
from sparsefo.logic.variables import answer_columns, related_groups
from sparsefo.problem import Problem, Settings
from sparsefo.report.text import printable
from sparsefo.sql.connection import Data, store_for_call

_MOST_CONSTANTS = 10
_CALLER_OF_PUBLIC_FUNCTION = 3


def pose(data: Data, formula: FormulaLike, settings: Settings, each: bool = False) -> Problem:
    """With ``each``, a rule that does not fit the data is left out, and kept in ``errors``."""
    store, program = store_for_call(data), program_of(formula)

    def explained(error: FormulaError) -> FormulaError:
        """A missing relation is often a table that was taken for a graph, or the reverse."""
        if not re.match("relation .* does not exist", str(error)):
            return error
        guesses = [printable(note) for note in data.notes if "--format" in note]
        return FormulaError("\n  ".join([str(error), *guesses]))

    try:
        problem = Problem(store, program, settings, each)
    except FormulaError as error:
        raise explained(error) from None
    problem.errors = {name: explained(error) for name, error in problem.errors.items()}
    traps = (_missing_constants, _unrelated_columns, _dependence_on_successor)
    found = (trap(problem) for trap in traps)
    for message in chain(problem.warnings, *found, _on_tables(problem, store)):
        warnings.warn(message, FormulaWarning, stacklevel=_CALLER_OF_PUBLIC_FUNCTION)
    return problem


def _on_tables(problem: Problem, whole: Store) -> Iterator[str]:
    """These checks read whole columns."""
    here, names = whole.in_memory, problem.usage.relations
    if here is not None and not all(here.tables[name].is_relation for name in names):
        from sparsefo.evaluation.traps import table_traps

        if here is not whole:
            problem = Problem(here, problem.unresolved, problem.settings, each=True)
        yield from table_traps(problem, here)


def _missing_constants(problem: Problem) -> Iterator[str]:
    store, constants = problem.store, problem.usage.matched_constants
    if store.is_remote and constants:
        assert problem.evaluator  # Making it tells the store where to look first.
    missing = [c for c in constants if store.universe.find(c.text, c.numeric) is None]
    for constant in missing[:_MOST_CONSTANTS]:
        message = f"the constant {show(constant)} is not in the data, so it matches nothing"
        yield render(message, constant.place)
    if len(missing) > _MOST_CONSTANTS:
        yield f"{len(missing)} constants in all are not in the data"


def _unrelated_columns(problem: Problem) -> Iterator[str]:
    """A caller who lists the answer columns has seen them all, and ``x = x`` asks for any."""
    program = problem.unresolved
    if program.body is None or program.columns is not None:
        return
    comparisons = [node for node in walk(program.body) if isinstance(node, Comparison)]
    unbounded = {node.left for node in comparisons if node.left == node.right}
    groups = [group for group in related_groups(program.body) if unbounded.isdisjoint(group)]
    if len(groups) > 1:
        stray, *_ = min(reversed(groups), key=len)
        others = [variable.name for group in groups if stray not in group for variable in group]
        message = (
            f"nothing relates {quoted(stray.name)} to {listed([*map(quoted, others)])},"
            " so their values are combined in every way"
        )
        meant = closest(stray.name, others) if len(stray.name) > 2 else None
        columns = ", ".join(map(show_name, answer_columns(program)))
        hint = f"did you mean {quoted(meant)}? If not, " if meant else "if that is meant, "
        yield render(message, stray.place, f"{hint}list the columns: {{{columns}: ...}}")


def _dependence_on_successor(problem: Problem) -> Iterator[str]:
    """A caller who gives the successor means the answer to depend on it."""
    if problem.usage.successor and problem.settings.successor is None:
        from sparsefo.theory.refutation import quick_refutation

        if message := quick_refutation(problem.program):
            yield message
