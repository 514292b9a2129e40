"""HTML for report pages and notebooks: no scripts, and nothing fetched from elsewhere."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from sparsefo.report import text
from sparsefo.report.findings import Example, Finding, Line
from sparsefo.report.markup import Markup, joined, tag

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_LONGEST_FORMULA = 4000


def page(title: str, *parts: Markup) -> str:
    head = tag(
        "head",
        Markup('<meta charset="utf-8">'),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        tag("title", title),
    )
    body = tag("body", fragment(tag("h1", title), *parts), class_="sparsefo-page")
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def fragment(*parts: Markup) -> Markup:
    """Parts with the styles that they need. The styles reach nothing else on the page."""
    styles = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return tag("div", tag("style", Markup(styles)), *parts, class_="sparsefo")


def findings_html(findings: Sequence[Finding], heading: str = "") -> Markup:
    """The failures first, under a summary if they are rules."""
    parts = [tag("h2", heading)] if heading else []
    if findings[0].name is not None:
        passed = sum(finding.holds for finding in findings)
        parts.append(tag("p", text.tally(passed, len(findings), "rule")))
        parts.append(table(["rule", "verdict"], [[f.name or "", _verdict(f)] for f in findings]))
    return joined([*parts, *map(_finding, sorted(findings, key=lambda f: f.holds))])


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("table", head, body)


def code(source: str) -> Markup:
    if len(source) > _LONGEST_FORMULA:
        source = source[:_LONGEST_FORMULA] + "…"
    return tag("pre", *(tag("div", line or " ") for line in source.expandtabs(4).splitlines()))


def remarks(sentences: Iterable[str]) -> Markup:
    return joined(tag("p", sentence, class_="remark") for sentence in sentences)


def _finding(finding: Finding) -> Markup:
    heading = tag("h3", f"{finding.name} " if finding.name else "", _verdict(finding))
    examples = [_example(finding, example) for example in finding.examples]
    return tag("section", heading, code(finding.formula), *examples)


def _verdict(finding: Finding) -> Markup:
    tone = "vacuous" if finding.vacuous else "good" if finding.holds else "bad"
    return tag("span", text.headline(finding), class_=f"verdict {tone}")


def _example(finding: Finding, example: Example) -> Markup:
    title = tag("h4", text.example_title(finding, example))
    reason = tag("div", title, *map(_line, example.reason), class_="reason")
    from sparsefo.report.drawing import draw

    return tag("div", reason, draw(example.sketch()), class_="example")


def _line(line: Line) -> Markup:
    words = text.shortened(line.text)
    if line.holds is None:
        parts = [tag("span", words, class_="remark")]
    else:
        parts = [tag("span", str(line.holds).lower(), class_="value"), tag("code", words)]
    return tag("div", *parts, class_="line", style=f"margin-left: {1.25 * line.depth}em")
