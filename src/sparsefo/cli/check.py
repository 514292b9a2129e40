"""The ``check`` command, on one structure or on each graph of a file of many."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import sparsefo
from sparsefo.cli import console, progress
from sparsefo.cli import verdict_forms as forms
from sparsefo.cli.options import LOADING, Elsewhere, Evaluation, Inputs, Json, LimitFlags, Reading
from sparsefo.cli.run_files import FileFlags, RunFiles, opened, refuse_files_of
from sparsefo.cli.supervisor import supervised, supervised_flow
from sparsefo.data.json_text import json_text
from sparsefo.data.readers.graph6 import Lines
from sparsefo.data.streams import stream_each, structure_at
from sparsefo.data.structure import Structure
from sparsefo.errors import DataError
from sparsefo.evaluation.verdict import Verdict, findings_of, listener
from sparsefo.formula import Formula
from sparsefo.problem import Settings
from sparsefo.report import html
from sparsefo.report.findings import SENTENCE
from sparsefo.sql.connection import Connection, Data

_MOST_BLOCKS_AHEAD = 2


def check(
    inputs: Inputs,
    *,
    as_json: Json = False,
    written: FileFlags,
    reading: Reading,
    evaluation: Evaluation,
    elsewhere: Elsewhere,
    limits: LimitFlags,
) -> int:
    """Say whether a sentence, or each rule of a file, holds, and why."""
    formula, settings = inputs.formula(not elsewhere.on), Settings(**evaluation.options())
    names = [Path(source).name or source for source in inputs.sources]
    title = "Check of " + (", ".join(names) or "the engine's tables")
    suite = Path(inputs.file).name if inputs.file and inputs.file != "-" else "sparsefo"
    with opened(written, inputs, formula, evaluation.successor) as files:
        data: Data | Iterator[Lines | Structure]
        if elsewhere.on is None:
            stream = stream_each(inputs.sources, **reading.keywords())
            data = supervised(partial(_one_or_many, stream, inputs.sources[0]), LOADING)
        else:
            data = elsewhere.open(reading, inputs.sources)
        if not isinstance(data, Structure | Connection):
            from sparsefo.cli.many_graphs import check_many

            return check_many(data, formula, settings, as_json, files, title, suite)
        refuse_files_of(data, files.paths)
        verdict = supervised(partial(_verdict, data, formula, evaluation))
        _print(verdict, as_json)
        _write(verdict, files, title, suite)
        return forms.status_of(verdict)


def _one_or_many(
    stream: Iterator[Lines | Structure], name: str
) -> Structure | Iterator[Lines | Structure]:
    first = next(stream, None)
    if first is None:
        raise DataError(f"{name}: the file holds no graph")
    if isinstance(first, Lines) and len(first) > 1:
        return chain([first], stream)
    if (second := next(stream, None)) is not None:
        return chain([first, second], stream)
    return first if isinstance(first, Structure) else structure_at(first, 0)


def _verdict(data: Data, formula: Formula, evaluation: Evaluation) -> Verdict:
    progress.doing(LOADING)  # Columns are read as the formula is fitted to them.
    listener.set(progress.doing)
    return sparsefo.check(data, formula, keep_going=True, **evaluation.options())


def _print(verdict: Verdict, as_json: bool) -> None:
    for error in forms.errors_of(verdict):
        console.note(error, "error")
    if as_json:
        for remark in forms.vacuities(verdict):
            console.note(remark, "note")
        console.emit(json_text(forms.as_data(verdict)))
    else:
        console.emit(supervised(partial(forms.as_text, verdict), "finding the reasons"))


def _write(verdict: Verdict, files: RunFiles, title: str, suite: str) -> None:
    if files.page:
        files.page.write(html.page(title, forms.as_markup(verdict)).encode())
    if files.junit:
        from sparsefo.report.junit import case_of, junit_xml

        findings = supervised(partial(findings_of, verdict), "finding the reasons")
        files.junit.write(junit_xml(suite, [case_of(finding) for finding in findings]))
    if files.violations:
        from sparsefo.evaluation.answers import csv_blocks

        rules = {rule.name or "": rule for rule in verdict.rules} or {SENTENCE: verdict}
        failed = {name: r for name, r in rules.items() if not r.holds and r.error is None}
        files.violations.clear(rules.keys() - failed.keys())
        for name, rule in failed.items():
            blocks = csv_blocks(rule.counterexamples, files.spreadsheet_safe)
            doing = f"writing {files.violations.paths[name]}"
            with files.violations.file_of(name) as file:
                for run in supervised_flow(blocks, _MOST_BLOCKS_AHEAD, doing):
                    file.writelines(run)
