"""Plain text. What came from users passes through `printable`, so it cannot steer a terminal."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from sparsefo.report.findings import Example, Finding, Tone

VACUOUS = "only because nothing meets its premise"
_LONGEST_LINE = 240

Paint = Callable[[str, Tone], str]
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
    if finding.error is not None:
        return "has an error"
    if finding.vacuous:
        return f"holds, {VACUOUS}"
    words = "holds" if finding.holds else "does not hold"
    if not finding.violations:
        return words
    allowed = "" if finding.allowed is None else f", {Decimal(finding.allowed):,f} allowed"
    return f"{words}: {amount(finding.violations, 'violation')}{allowed}"


def example_title(finding: Finding, example: Example) -> str:
    if not example.assignment:
        return "reason:"
    return f"{'witness' if finding.holds else 'counterexample'}: {shortened(example.assignment)}"


def tally(passed: int, total: int, noun: str) -> str:
    """How many rules or graphs pass."""
    return f"{passed:,} of {amount(total, noun)} passed"


def rules_tally(findings: Sequence[Finding]) -> str:
    others = {
        "warning": sum(finding.tone == "doubtful" for finding in findings),
        "error": sum(finding.error is not None for finding in findings),
    }
    passed = tally(sum(finding.holds for finding in findings), len(findings), "rule")
    return ", ".join([passed, *(amount(n, noun) for noun, n in others.items() if n)])


def findings_text(findings: Sequence[Finding], paint: Paint = lambda text, tone: text) -> str:
    lines = [line for finding in findings for line in finding_lines(finding, paint)]
    if findings[0].name is not None:
        lines += ["", rules_tally(findings)]
    return "\n".join(lines)


def finding_lines(finding: Finding, paint: Paint = lambda text, tone: text) -> Iterator[str]:
    kind = "warn" if finding.warns else "rule"
    subject = "" if finding.name is None else f"{kind} {printable(finding.name)} "
    yield subject + paint(headline(finding), finding.tone)
    if finding.error is not None:
        yield "  " + printable(finding.error.partition("\n")[0])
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
