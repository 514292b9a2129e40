"""Findings as JUnit XML, the test report that CI servers show: one test case for each rule.

XML has no way to hold most control characters, so they are spelled as escapes, as on a terminal.
Some servers show only the text of a failure and not its message, so the text says everything.
"""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sparsefo.report import text
from sparsefo.report.findings import SENTENCE, Finding


class Case(NamedTuple):
    finding: Finding
    message: str
    lines: Sequence[str]


def case_of(finding: Finding) -> Case:
    if finding.error is not None:
        lines = finding.error.split("\n")
        return Case(finding, lines[0], lines)
    formula = finding.formula.expandtabs(4).splitlines()
    return Case(finding, text.headline(finding), [*text.finding_lines(finding), "", *formula])


def junit_xml(suite: str, cases: Sequence[Case]) -> bytes:
    """A rule that only warns passes, and leaves what it found as its output."""
    suite = text.printable(suite)
    kinds = [_kind(case.finding) for case in cases]
    totals = {
        "tests": str(len(cases)),
        "failures": str(kinds.count("failure")),
        "errors": str(kinds.count("error")),
        "time": f"{sum(case.finding.seconds for case in cases):.3f}",
    }
    root = Element("testsuites", totals)
    parent = SubElement(root, "testsuite", {"name": suite, **totals, "skipped": "0"})
    for (finding, message, lines), kind in zip(cases, kinds, strict=True):
        name = text.printable(SENTENCE if finding.name is None else finding.name)
        time = f"{finding.seconds:.3f}"
        test = SubElement(parent, "testcase", name=name, classname=suite, time=time)
        if kind:
            details = {} if kind == "system-out" else {"message": text.printable(message)}
            SubElement(test, kind, details).text = "\n".join(map(text.printable, lines))
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _kind(finding: Finding) -> str | None:
    if finding.tone == "bad":
        return "failure" if finding.error is None else "error"
    return "system-out" if finding.violations or finding.vacuous else None
