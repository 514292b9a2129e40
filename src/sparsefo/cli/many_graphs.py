"""``check`` on each graph of a file of many. Output flows, and memory does not grow."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sparsefo.cli import console, progress
from sparsefo.cli import verdict_forms as forms
from sparsefo.cli.commands import Status
from sparsefo.cli.ledger import Ledger
from sparsefo.cli.run_files import RunFiles, refuse_files_of
from sparsefo.cli.supervisor import supervised_flow
from sparsefo.data.json_text import json_text
from sparsefo.data.readers.graph6 import Lines
from sparsefo.data.structure import Structure
from sparsefo.errors import LimitError
from sparsefo.evaluation.panels import Checker
from sparsefo.evaluation.verdict import Verdict
from sparsefo.formula import Formula
from sparsefo.problem import Settings
from sparsefo.report import html, text
from sparsefo.report.findings import Finding
from sparsefo.report.markup import Markup

_MOST_GRAPHS_IN_A_REPORT = 50
_MOST_VERDICTS_AHEAD = 1 << 14
_MOST_GRAPHS_HELD = 1 << 8
"""A verdict whose counterexamples are still to be written may hold on to its graph."""
_JSON_IN_MEMORY = 1 << 20


class _Entry(NamedTuple):
    """What is printed of a verdict, but for the number of its graph. Many graphs may share one."""

    status: Status
    holds: bool
    body: str
    remarks: list[str]
    errors: list[str]
    to_draw: Verdict | None
    rules: Sequence[tuple[Finding, Verdict | None]]
    """Only if files need them: each rule, with its verdict if it has counterexamples to write."""


def check_many(
    stream: Iterator[Lines | Structure],
    formula: Formula,
    settings: Settings,
    as_json: bool,
    files: RunFiles,
    title: str,
    suite: str,
) -> Status:
    def describe(verdict: Verdict) -> _Entry:
        body = json_text(forms.as_data(verdict)) if as_json else _indented(verdict)
        return _Entry(
            forms.status_of(verdict),
            verdict.holds,
            body,
            forms.vacuities(verdict) if as_json else [],
            forms.errors_of(verdict),
            verdict if checker.drawn and not verdict else None,
            [ledger.entry(rule) for rule in verdict.rules or [verdict]] if ledger.is_kept else (),
        )

    def vetted(graphs: Lines | Structure) -> Lines | Structure:
        if isinstance(graphs, Structure):
            refuse_files_of(graphs, files.paths)
        return graphs

    ledger = Ledger(files)
    drawn = _MOST_GRAPHS_IN_A_REPORT if files.page else 0
    checker = Checker(formula, settings, describe, not as_json, drawn, bool(files.violations))
    ahead = _MOST_GRAPHS_HELD if files.violations else _MOST_VERDICTS_AHEAD
    sections: list[Markup] = []
    errors: set[str] = set()
    status = Status.DONE
    with ledger.open_files, _JsonListing() if as_json else _Listing() as listing:
        for run in supervised_flow(checker.each(map(vetted, stream)), ahead, "checking the graphs"):
            first = listing.graphs + 1
            listing.add(run)
            for number, entry in enumerate(run, first):
                status = entry.status if entry.status > status else status
                for error in entry.errors:
                    if error not in errors:
                        errors.add(error)
                        console.note(error, "error")
                for remark in entry.remarks:
                    console.note(f"graph {number}: {remark}", "note")
                if entry.to_draw is not None and len(sections) < drawn:
                    sections.append(forms.as_markup(entry.to_draw, f"graph {number}"))
                for finding, verdict in entry.rules:
                    ledger.add(number, finding, verdict)
            progress.doing(f"checking the graphs: {listing.tally()}")
        ledger.finish(listing.graphs, suite)
    if files.page:
        failed = listing.graphs - listing.passed
        left_out = [f"The first {len(sections)} that failed follow."] * (len(sections) < failed)
        summary = html.remarks([listing.tally() + ".", *left_out])
        files.page.write(html.page(title, summary, *sections).encode())
    return status


def _indented(verdict: Verdict) -> str:
    body = forms.as_text(verdict)
    if not verdict.rules:
        return " " + body
    return "".join(f"\n  {line}" for line in body.split("\n") if line)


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
