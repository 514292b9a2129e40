"""The ``check`` command, on one structure or on each graph of a file of many."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Any

import sparsefo
from sparsefo.cli import console
from sparsefo.cli.arguments import Option
from sparsefo.cli.commands import Status
from sparsefo.cli.options import Evaluation, Inputs, Json, LimitFlags, Reading
from sparsefo.cli.supervisor import supervised
from sparsefo.data.atomic import atomic_file
from sparsefo.errors import Error
from sparsefo.evaluation.verdict import Verdict, findings_of
from sparsefo.report import html, text
from sparsefo.report.markup import Markup

_MOST_GRAPHS_IN_A_REPORT = 50


def check(
    inputs: Inputs,
    *,
    report: Annotated[
        str | None, Option(metavar="FILE", help="Write an HTML page that draws the evidence.")
    ] = None,
    as_json: Json = False,
    reading: Reading,
    evaluation: Evaluation,
    limits: LimitFlags,
) -> int:
    """Say whether a sentence, or each rule of a file, holds, and why."""
    inputs.refuse_to_replace(report)
    if report and Path(report).is_file() and Path(report).suffix.lower() not in (".html", ".htm"):
        raise Error(f"cannot write the report over {report}; give --report a .html file")
    outcomes: list[dict[str, Any]] = []
    sections: list[Markup] = []
    with ExitStack() as stack:
        page = None if report is None else stack.enter_context(atomic_file(report))
        for graph, verdict in _verdicts(inputs, reading, evaluation):
            outcomes.append(_as_json(verdict))
            if as_json:
                _note_vacuity(graph, verdict)
            else:
                console.emit(supervised(partial(_as_text, graph, verdict)))
            if page and (not graph or (not verdict and len(sections) < _MOST_GRAPHS_IN_A_REPORT)):
                sections.append(supervised(partial(_as_html, graph, verdict), "drawing"))

        passed = [outcome["holds"] for outcome in outcomes]
        many = len(outcomes) != 1
        if as_json:
            console.emit_json({"holds": all(passed), "graphs": outcomes} if many else outcomes[0])
        elif many:
            console.emit("\n" + text.tally(passed, "graph"))
        if page:
            summary = _summary(passed, len(sections)) if many else []
            page.write(html.page(_title(inputs), html.remarks(summary), *sections).encode())
    return Status.DONE if all(passed) else Status.DOES_NOT_HOLD


def _verdicts(
    inputs: Inputs, reading: Reading, evaluation: Evaluation
) -> Iterator[tuple[str, Verdict]]:
    """Each verdict, after the name of its graph if there are several."""
    formula = inputs.formula()
    structures = reading.load_each(inputs.sources)
    first = list(islice(structures, 2))
    for number, data in enumerate(chain(first, structures), 1):
        verdict = supervised(partial(sparsefo.check, data, formula, **evaluation.options()))
        yield f"graph {number}" if len(first) > 1 else "", verdict


def _as_json(verdict: Verdict) -> dict[str, Any]:
    if verdict.rules:
        return {"holds": verdict.holds, "rules": [_as_json(rule) for rule in verdict.rules]}
    witness = {name: str(element) for name, element in verdict.witness.items()}
    if verdict.name is None:
        return {"holds": verdict.holds, "witness": witness}
    return {
        "name": verdict.name,
        "holds": verdict.holds,
        "violations": verdict.violations,
        "witness": witness,
    }


def _as_text(graph: str, verdict: Verdict) -> str:
    body = text.findings_text(findings_of(verdict), console.paint)
    if not graph:
        return body
    if not verdict.rules:
        return f"{graph}: {body}"
    return f"{graph}:" + "".join(f"\n  {line}" for line in body.split("\n") if line)


def _as_html(graph: str, verdict: Verdict) -> Markup:
    return html.findings_html(findings_of(verdict), heading=graph)


def _note_vacuity(graph: str, verdict: Verdict) -> None:
    for each in verdict.rules or [verdict]:
        if each.vacuous:
            subject = "the sentence" if each.name is None else f"rule {each.name}"
            console.note(f"{graph}{graph and ': '}{subject} holds {text.VACUOUS}", "note")


def _summary(passed: list[bool], shown: int) -> list[str]:
    left_out = [f"The first {shown} that failed follow."] * (shown < passed.count(False))
    return [text.tally(passed, "graph") + ".", *left_out]


def _title(inputs: Inputs) -> str:
    return "Check of " + ", ".join(Path(source).name or source for source in inputs.sources)
