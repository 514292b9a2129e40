"""The ``check`` command, on one structure or on each graph of a file of many."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import sparsefo
from sparsefo.cli import console
from sparsefo.cli.arguments import Option
from sparsefo.cli.commands import Status
from sparsefo.cli.options import LOADING, Evaluation, Inputs, Json, LimitFlags, Reading
from sparsefo.cli.supervisor import supervised, supervised_flow
from sparsefo.data.atomic import atomic_file
from sparsefo.data.readers.graph6 import Lines
from sparsefo.data.streams import stream_each, structure_at
from sparsefo.data.structure import Structure
from sparsefo.errors import DataError, Error, LimitError
from sparsefo.evaluation.verdict import Verdict, findings_of
from sparsefo.formula import Formula
from sparsefo.problem import Settings
from sparsefo.report import html, text
from sparsefo.report.markup import Markup

_Stream: TypeAlias = Iterator[Lines | Structure]

_MOST_GRAPHS_IN_A_REPORT = 50
_MOST_VERDICTS_AHEAD = 1 << 14
_JSON_IN_MEMORY = 1 << 20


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
    with ExitStack() as stack:
        page = None if report is None else stack.enter_context(atomic_file(report))
        formula = inputs.formula()
        stream = stream_each(inputs.sources, **reading.keywords())
        data = supervised(partial(_one_or_many, stream, inputs.sources[0]), LOADING)
        if isinstance(data, Structure):
            holds, sections = _check_one(data, formula, evaluation, as_json, page is not None)
        else:
            holds, sections = _check_many(data, formula, evaluation, as_json, page is not None)
        if page:
            page.write(html.page(_title(inputs), *sections).encode())
    return Status.DONE if holds else Status.DOES_NOT_HOLD


def _one_or_many(stream: _Stream, name: str) -> Structure | _Stream:
    first = next(stream, None)
    if first is None:
        raise DataError(f"{name}: the file holds no graph")
    if isinstance(first, Lines) and len(first) > 1:
        return chain([first], stream)
    if (second := next(stream, None)) is not None:
        return chain([first, second], stream)
    return first if isinstance(first, Structure) else structure_at(first, 0)


def _check_one(
    data: Structure, formula: Formula, evaluation: Evaluation, as_json: bool, draws: bool
) -> tuple[bool, list[Markup]]:
    verdict = supervised(partial(sparsefo.check, data, formula, **evaluation.options()))
    if as_json:
        for remark in _vacuities(verdict):
            console.note(remark, "note")
        console.emit_json(_as_json(verdict))
    else:
        console.emit(supervised(partial(_as_text, verdict)))
    return verdict.holds, [html.remarks([]), _drawing("", verdict)] if draws else []


@dataclass(frozen=True, slots=True)
class _Entry:
    """What is printed of a verdict, but for the number of its graph. Many graphs may share one."""

    holds: bool
    body: str
    remarks: list[str]
    to_draw: Verdict | None


def _check_many(
    stream: _Stream, formula: Formula, evaluation: Evaluation, as_json: bool, draws: bool
) -> tuple[bool, list[Markup]]:
    from sparsefo.evaluation.panels import Checker

    def describe(verdict: Verdict) -> _Entry:
        to_draw = verdict if checker.drawn and not verdict else None
        if as_json:
            return _Entry(
                verdict.holds, json.dumps(_as_json(verdict)), _vacuities(verdict), to_draw
            )
        body = _as_text(verdict)
        if verdict.rules:
            body = "".join(f"\n  {line}" for line in body.split("\n") if line)
        return _Entry(verdict.holds, body if verdict.rules else " " + body, [], to_draw)

    drawn = _MOST_GRAPHS_IN_A_REPORT if draws else 0
    checker = Checker(formula, Settings(**evaluation.options()), describe, not as_json, drawn)
    outcomes = supervised_flow(checker.each(stream), _MOST_VERDICTS_AHEAD, "checking the graphs")
    sections: list[Markup] = []
    with _JsonListing() if as_json else _Listing() as listing:
        for run in outcomes:
            first = listing.graphs + 1
            listing.add(run)
            for number, outcome in enumerate(run, first):
                for remark in outcome.remarks:
                    console.note(f"graph {number}: {remark}", "note")
                if outcome.to_draw is not None and len(sections) < drawn:
                    sections.append(_drawing(f"graph {number}", outcome.to_draw))
    failed = listing.graphs - listing.passed
    left_out = [f"The first {len(sections)} that failed follow."] * (len(sections) < failed)
    return not failed, [html.remarks([listing.tally() + ".", *left_out]), *sections]


class _Listing:
    """Prints the verdicts of many graphs as they come, and their tally if all have come."""

    def __init__(self) -> None:
        self.graphs = self.passed = 0

    def __enter__(self) -> "_Listing":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if error is None:
            console.emit("\n" + self.tally())

    def add(self, run: list[_Entry]) -> None:
        self.passed += sum(outcome.holds for outcome in run)
        self._write(run)
        self.graphs += len(run)

    def tally(self) -> str:
        return text.tally(self.passed, self.graphs, "graph")

    def _write(self, run: list[_Entry]) -> None:
        numbered = enumerate(run, self.graphs + 1)
        console.emit("\n".join([f"graph {number}:{each.body}" for number, each in numbered]))


class _JsonListing(_Listing):
    """The verdict of all comes first, so those of the graphs wait in a temporary file."""

    def __init__(self) -> None:
        from tempfile import SpooledTemporaryFile

        super().__init__()
        self._spool = SpooledTemporaryFile(_JSON_IN_MEMORY)  # noqa: SIM115
        self._failed = False

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with self._spool:
            if error is None:
                self._print({"holds": not self._failed})
            elif isinstance(error, LimitError | KeyboardInterrupt | SystemExit):
                cause = error.reason if isinstance(error, LimitError) else "interrupted"
                self._print({"holds": False if self._failed else None, "unfinished": cause})

    def _write(self, run: list[_Entry]) -> None:
        self._failed |= not all(outcome.holds for outcome in run)
        self._spool.write("".join([", " + outcome.body for outcome in run]).encode())

    def _print(self, summary: dict[str, Any]) -> None:
        console.emit(json.dumps(summary)[:-1] + ', "graphs": [', end="")
        self._spool.seek(len(", "))
        while block := self._spool.read(_JSON_IN_MEMORY):
            console.emit(block.decode(), end="")
        console.emit("]}")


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


def _as_text(verdict: Verdict) -> str:
    return text.findings_text(findings_of(verdict), console.paint)


def _drawing(heading: str, verdict: Verdict) -> Markup:
    return supervised(lambda: html.findings_html(findings_of(verdict), heading=heading), "drawing")


def _vacuities(verdict: Verdict) -> list[str]:
    names = [each.name for each in verdict.rules or [verdict] if each.vacuous]
    subjects = ["the sentence" if name is None else f"rule {name}" for name in names]
    return [f"{subject} holds {text.VACUOUS}" for subject in subjects]


def _title(inputs: Inputs) -> str:
    return "Check of " + ", ".join(Path(source).name or source for source in inputs.sources)
