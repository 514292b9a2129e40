"""The commands ``reduce`` and ``invariance``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import sparsefo
from sparsefo.cli import console
from sparsefo.cli.arguments import Argument, Option
from sparsefo.cli.commands import Status
from sparsefo.cli.options import FormulaFile, Inputs, Json, LimitFlags, Reading, read_formula
from sparsefo.cli.supervisor import supervised
from sparsefo.theory.invariance import DEFAULT_SECONDS, DEFAULT_SIZE


def reduce(
    inputs: Inputs,
    *,
    output: Annotated[
        str, Option("-o", "--output", metavar="DIR", help="The folder for data/ and formula.fo.")
    ],
    reading: Reading,
    limits: LimitFlags,
) -> None:
    """Write an expanded structure, and a formula without succ that has the same answers on it."""
    formula = inputs.formula()
    data = reading.load(inputs.sources)
    supervised(lambda: sparsefo.reduce(data, formula)).write(output)
    console.note(f"wrote {Path(output, 'data')} and {Path(output, 'formula.fo')}", "note")


def invariance(
    text: Annotated[str | None, Argument(metavar="[FORMULA]", help="The formula.")] = None,
    *,
    file: FormulaFile = None,
    sources: Annotated[
        list[str] | None,
        Option("--data", metavar="DATA", help="Compare successors on this data. May be repeated."),
    ] = None,
    order: Annotated[bool, Option("--order", help="Treat < as an arbitrary order, too.")] = False,
    max_size: Annotated[
        int, Option(metavar="N", help="Search structures of up to this many elements.")
    ] = DEFAULT_SIZE,
    time_limit: Annotated[
        float, Option(metavar="S", help="End the search after this many seconds.")
    ] = DEFAULT_SECONDS,
    engine: Annotated[
        str, Option(metavar="NAME", help="With --data: auto, general or reference.")
    ] = "auto",
    as_json: Json = False,
    reading: Reading,
    limits: LimitFlags,
) -> int:
    """Look for two successors under which a formula differs. Finding none proves nothing."""
    formula = read_formula(text, file)
    data = reading.load(sources) if sources else None
    result = supervised(
        lambda: sparsefo.invariance(
            formula, data, order=order, max_size=max_size, time_limit=time_limit, engine=engine
        ),
        "looking for a counterexample",
    )
    if as_json:
        console.emit_json({"refuted": result.refuted, **asdict(result)})
    else:
        console.emit(str(result))
    return Status.DOES_NOT_HOLD if result.refuted else Status.DONE
