"""What each rule has found so far in a file of many graphs, for its test case and its CSV file."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from sparsefo.cli.run_files import RunFiles
from sparsefo.data.writers import csv_of_texts
from sparsefo.evaluation.panels import spelled_counterexamples
from sparsefo.evaluation.verdict import Verdict, bare_finding
from sparsefo.report import text
from sparsefo.report.findings import SENTENCE, Finding

_MOST_GRAPHS_IN_A_CASE = 20
_ROWS_WRITTEN_AT_ONCE = 1 << 12


@dataclass
class _Account:
    worst: Finding
    failed: int = 0
    lines: list[str] = field(default_factory=list)
    file: BinaryIO | None = None
    waiting: list[tuple[str, ...]] = field(default_factory=list)


class Ledger:
    """The CSV files appear when ``open_files`` is left without an error."""

    def __init__(self, files: RunFiles) -> None:
        self.is_kept = bool(files.junit or files.violations)
        self.open_files = ExitStack()
        self._files = files
        self._accounts: dict[str, _Account] = {}

    def entry(self, rule: Verdict) -> tuple[Finding, Verdict | None]:
        """What `add` needs of a verdict."""
        is_listed = self._files.violations and not rule.holds and rule.error is None
        return bare_finding(rule), rule if is_listed else None

    def add(self, graph: int, finding: Finding, verdict: Verdict | None) -> None:
        name = SENTENCE if finding.name is None else finding.name
        account = self._accounts.get(name) or self._accounts.setdefault(name, _Account(finding))
        if finding.holds:
            return
        account.failed += 1
        account.worst = finding if account.worst.error is None else account.worst
        if account.failed <= _MOST_GRAPHS_IN_A_CASE:
            account.lines.append(f"graph {graph}: {text.headline(finding)}")
        if verdict is None or not self._files.violations:
            return
        columns, batches = spelled_counterexamples(verdict)
        if account.file is None:
            account.file = self.open_files.enter_context(self._files.violations.file_of(name))
            heading = "graph"
            while heading in columns:
                heading += "_"
            account.waiting.append((heading, *columns))
        for rows in batches:
            account.waiting += [(str(graph), *row) for row in rows]
            if len(account.waiting) >= _ROWS_WRITTEN_AT_ONCE:
                self._flush(account)

    def finish(self, graphs: int, suite: str) -> None:
        for account in self._accounts.values():
            self._flush(account)
        if self._files.violations:
            self._files.violations.clear(n for n, each in self._accounts.items() if not each.file)
        if self._files.junit:
            from sparsefo.report.junit import Case, case_of, junit_xml

            cases = []
            for each in self._accounts.values():
                finding = replace(each.worst, seconds=0, vacuous=False, violations=each.failed)
                message = f"does not hold in {each.failed:,} of {text.amount(graphs, 'graph')}"
                lines = [message, *each.lines, *["…"] * (each.failed > len(each.lines))]
                cases.append(case_of(finding) if finding.error else Case(finding, message, lines))
            self._files.junit.write(junit_xml(suite, cases))

    def _flush(self, account: _Account) -> None:
        if account.file and account.waiting:
            columns = [list(column) for column in zip(*account.waiting, strict=True)]
            account.file.write(csv_of_texts(columns, self._files.spreadsheet_safe))
            account.waiting.clear()
