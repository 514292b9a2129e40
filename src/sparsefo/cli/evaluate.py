"""The commands ``count``, ``query``, ``explain`` and ``info``."""

import sys
from dataclasses import asdict
from typing import Annotated

import sparsefo
from sparsefo.cli import console
from sparsefo.cli.arguments import Option
from sparsefo.cli.options import Elsewhere, Evaluation, Inputs, Json, LimitFlags, Reading, Sources
from sparsefo.cli.run_files import refuse_files_of
from sparsefo.cli.supervisor import supervised
from sparsefo.cli.table import print_table
from sparsefo.evaluation.answers import spelled_batches


def count(
    inputs: Inputs,
    reading: Reading,
    evaluation: Evaluation,
    elsewhere: Elsewhere,
    limits: LimitFlags,
) -> None:
    """Print the number of answers of a formula."""
    formula = inputs.formula(needs_data=not elsewhere.on)
    data = elsewhere.open(reading, inputs.sources)
    console.emit(str(supervised(lambda: sparsefo.count(data, formula, **evaluation.options()))))


def query(
    inputs: Inputs,
    *,
    limit: Annotated[int | None, Option(metavar="N", help="Stop after this many answers.")] = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write a .csv, .jsonl or .parquet file."),
    ] = None,
    spreadsheet_safe: Annotated[
        bool,
        Option("--spreadsheet-safe", help="In CSV, defuse text that a spreadsheet would run."),
    ] = False,
    reading: Reading,
    evaluation: Evaluation,
    elsewhere: Elsewhere,
    limits: LimitFlags,
) -> None:
    """List the answers of a formula.

    A terminal gets a table, and anything else CSV with a header.
    """
    inputs.refuse_to_replace(output)
    formula = inputs.formula(needs_data=not elsewhere.on)
    data = elsewhere.open(reading, inputs.sources)
    refuse_files_of(data, [output] if output and output != "-" else [])
    answers = supervised(lambda: sparsefo.query(data, formula, limit, **evaluation.options()))
    if not answers.columns:
        verdict = "holds" if supervised(lambda: bool(answers)) else "does not hold"
        console.note(f"there are no free variables to list; the sentence {verdict}", "note")
    if output not in (None, "-"):
        answers.write(output, spreadsheet_safe)
    elif output is None and sys.stdout.isatty():
        print_table(answers.columns, spelled_batches(answers))
    else:
        answers.write(sys.stdout.buffer, spreadsheet_safe)


def explain(
    inputs: Inputs,
    *,
    analyze: Annotated[
        bool, Option("--analyze", help="Count the answers, and measure each part.")
    ] = False,
    as_json: Json = False,
    reading: Reading,
    evaluation: Evaluation,
    elsewhere: Elsewhere,
    limits: LimitFlags,
) -> None:
    """Show how a formula is read, its plan, and the growth to expect."""
    formula = inputs.formula(needs_data=not elsewhere.on)
    data = elsewhere.open(reading, inputs.sources)
    result = supervised(lambda: sparsefo.explain(data, formula, analyze, **evaluation.options()))
    if as_json:
        console.emit_json(asdict(result))
    else:
        console.emit(str(result))


def info(sources: Sources, *, as_json: Json = False, reading: Reading, limits: LimitFlags) -> None:
    """Show what was read from the data, and how."""
    data = reading.load(sources)
    result = supervised(lambda: sparsefo.info(data), "building the Gaifman graph")
    if not as_json:
        console.emit(str(result))
        return
    for sentence in result.notes:
        console.note(sentence, "note")
    relations: dict[str, dict[str, object]] = {}
    for name, r in result.relations.items():
        relations[name] = {"arity": r.arity, "rows": r.rows}
        if r.table_rows is not None:
            relations[name] |= {"table_rows": r.table_rows, "fields": [*map(asdict, r.fields)]}
    totals = {"elements": result.elements, "gaifman_edges": result.gaifman_edges}
    console.emit_json({**totals, "relations": relations})
