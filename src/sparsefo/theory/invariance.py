"""The public test of invariance. Invariance is undecidable, so it can only be refuted."""

from sparsefo.data.structure import Structure, store_of
from sparsefo.errors import Error
from sparsefo.formula import FormulaLike, program_of
from sparsefo.logic.resolve import resolve
from sparsefo.logic.usage import usage
from sparsefo.problem import Settings
from sparsefo.theory.extent import GIVE_DATA, first_beyond_counts, refuse, with_plain_answers
from sparsefo.theory.results import Invariance
from sparsefo.theory.signature import expected_signature

DEFAULT_SIZE = 8
DEFAULT_SECONDS = 30.0


def invariance(
    formula: FormulaLike,
    data: Structure | None = None,
    *,
    order: bool = False,
    max_size: int = DEFAULT_SIZE,
    time_limit: float = DEFAULT_SECONDS,
    engine: str = "auto",
    threads: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
) -> Invariance:
    """Look for two successors under which a formula has different answers.

    Without ``data``, a SAT solver searches all structures of up to ``max_size`` elements, smallest
    first, and says how far it came if ``time_limit`` seconds do not suffice. With ``data``, the
    formula is evaluated on it under several sparse successors. ``order`` varies ``<`` as well.
    Finding no counterexample proves nothing.

    >>> invariance("exists x y. succ(x, y) & P(x) & P(y)").refuted
    True
    >>> invariance("forall x y. succ(x, y) -> (P(x) <-> P(y))").searched
    8
    """
    # Imported here, since every command would otherwise wait for them.
    from sparsefo.theory.comparison import compare_on
    from sparsefo.theory.refutation import refute

    if max_size < 2:
        raise Error(f"the largest size to search must be at least 2, not {max_size}")
    if not time_limit >= 0:
        raise Error(f"the time limit must be a number of seconds, not {time_limit}")
    with Settings(engine, threads, timeout, memory_limit).limited():
        program = program_of(formula)
        store = None if data is None else store_of(data)
        program = resolve(program, expected_signature(program) if store is None else store.tables)
        program = with_plain_answers(program, order)
        used = usage(program)
        if not (used.successor or (order and used.order)):
            unused = "neither `succ` nor `<`" if order else "no `succ`"
            summary = f"Nothing to search: the formula uses {unused}."
            if used.order:
                summary += " To vary `<`, pass --order (order=True)."
            return Invariance(None, summary)
        if store is None:
            refuse(first_beyond_counts(program), "without data, `invariance`", GIVE_DATA)
            return refute(program, max_size, order, time_limit)
        if order and used.order:
            hint = "values do not survive another order of the elements: vary only `succ`"
            refuse(first_beyond_counts(program), "with --order, `invariance`", hint)
        return compare_on(store, program, order, engine)
