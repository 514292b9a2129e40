"""Plain text. What came from users passes through `printable`, so it cannot steer a terminal."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from sparsefo.report.findings import Example, Finding

VACUOUS = "only because nothing meets its premise"
_LONGEST_LINE = 240

Paint = Callable[[str, bool], str]
"""Marks a text as good or bad news."""


def printable(text: str) -> str:
    """The text on one line, with control characters and invisible ones spelled as escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def shortened(text: str, longest: int = _LONGEST_LINE) -> str:
    """Printable text of bounded length."""
    text = printable(text[: longest + 1])
    return text if len(text) <= longest else text[: longest - 1] + "…"


def digits(number: int) -> str:
    """A number in decimal, past the length at which ``str`` refuses."""
    return f"{Decimal(number):f}"


def amount(number: int, noun: str) -> str:
    return f"{Decimal(number):,f} {noun}{'' if number == 1 else 's'}"


def headline(finding: Finding) -> str:
    if finding.holds:
        return f"holds, {VACUOUS}" if finding.vacuous else "holds"
    if finding.violations is None:
        return "does not hold"
    return f"does not hold: {amount(finding.violations, 'violation')}"


def example_title(finding: Finding, example: Example) -> str:
    if not example.assignment:
        return "reason:"
    return f"{'witness' if finding.holds else 'counterexample'}: {shortened(example.assignment)}"


def tally(passed: int, total: int, noun: str) -> str:
    """How many rules or graphs pass."""
    return f"{passed:,} of {amount(total, noun)} passed"


def findings_text(findings: Sequence[Finding], paint: Paint = lambda text, good: text) -> str:
    lines = [line for finding in findings for line in _finding_lines(finding, paint)]
    if findings[0].name is not None:
        lines += ["", tally(sum(finding.holds for finding in findings), len(findings), "rule")]
    return "\n".join(lines)


def _finding_lines(finding: Finding, paint: Paint) -> Iterator[str]:
    subject = "" if finding.name is None else f"rule {printable(finding.name)} "
    yield subject + paint(headline(finding), finding.holds)
    for example in finding.examples:
        yield "  " + example_title(finding, example)
        for line in example.reason:
            value = {True: "true:  ", False: "false: ", None: ""}[line.holds]
            yield "  " * (line.depth + 2) + value + shortened(line.text)


def table_text(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns. The last is not padded, so it may be long."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
