"""HTML for report pages and notebooks: no scripts, and nothing fetched from elsewhere."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from sparsefo.report import text
from sparsefo.report.findings import Example, Exhibit, Finding, Line, ShownRow
from sparsefo.report.markup import Markup, joined, tag

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_LONGEST_FORMULA = 4000
_LONGEST_CELL = 80
_MOST_COLUMNS = 100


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
        parts.append(tag("p", text.rules_tally(findings)))
        verdicts = [[finding.name or "", _verdict(finding)] for finding in findings]
        parts.append(tag("div", table(["rule", "verdict"], verdicts), class_="summary"))
    in_order = sorted(findings, key=lambda finding: (finding.holds, finding.tone != "bad"))
    return joined([*parts, *map(_finding, in_order)])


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
    if finding.error is not None:
        return tag("section", heading, code(finding.error))
    exhibits = finding.exhibits()
    examples = [
        _example(finding, example, f"{number}. " if exhibits and not finding.holds else "")
        for number, example in enumerate(finding.examples, 1)
    ]
    tables = [*map(_exhibit, exhibits), _legend(finding, exhibits)] if exhibits else []
    return tag("section", heading, code(finding.formula), *tables, *examples)


def _verdict(finding: Finding) -> Markup:
    tone = "doubtful" if finding.vacuous else finding.tone
    words = text.headline(finding) + " (a warning)" * (finding.tone == "doubtful")
    return tag("span", words, class_=f"verdict {tone}")


def _exhibit(exhibit: Exhibit) -> Markup:
    """The columns that matter come first, so that a narrow window shows them."""

    cited = {column for row in exhibit.rows for column in row.cited}
    faults = {column for row in exhibit.rows for column, fault in row.cited.items() if fault}
    first = faults if len(cited) > 2 else cited
    columns = sorted(range(len(exhibit.header)), key=lambda c: (c not in first, c not in cited))
    del columns[_MOST_COLUMNS:]
    names = [text.shortened(exhibit.header[column], _LONGEST_CELL) for column in columns]
    left_out = len(exhibit.header) - len(columns)
    more = [f"and {text.amount(left_out, 'more column')}"] * bool(left_out)
    head = tag("tr", *(tag("th", name) for name in ["", exhibit.table, *names, *more]))
    rows = [
        tag(
            "tr",
            tag("th", " ".join([f"{row.example}.", *row.variables])),
            tag("th", f"row {row.row}", _place(row.place)),
            *(_cell(row, column) for column in columns),
        )
        for row in exhibit.rows
    ]
    grid = tag("table", tag("thead", head), tag("tbody", *rows))
    return tag("div", grid, class_="rows", tabindex="0")


def _place(place: str) -> Markup:
    """The file's name and the line. Its folder would push the cells out of sight."""
    if not place:
        return Markup()
    return tag("span", f" ({Path(place).name})", title=text.printable(place), class_="place")


def _cell(row: ShownRow, column: int) -> Markup:
    cell = row.cells[column]
    shown = text.shortened(cell, _LONGEST_CELL) if cell else "null" if cell is None else '""'
    content = tag("span", shown, class_="value-word") if not cell else shown
    if column not in row.cited:
        return tag("td", content)
    if row.cited[column]:
        return tag("td", tag("mark", content), class_="fault")
    return tag("td", content, class_="read")


def _legend(finding: Finding, exhibits: Sequence[Exhibit]) -> Markup:
    rows = [row for exhibit in exhibits for row in exhibit.rows]
    kinds = {fault for row in rows for fault in row.cited.values()}
    shown, total = max(row.example for row in rows), finding.violations or 0
    sentences = [f"The rows of {shown} of the {text.amount(total, 'violation')}."] * (shown < total)
    sentences += ["Boxed in red: at fault."] * (True in kinds)
    sentences += ["Blue: read by the reason."] * (False in kinds)
    return tag("p", " ".join(sentences), class_="remark legend")


def _example(finding: Finding, example: Example, number: str) -> Markup:
    title = tag("h4", number, text.example_title(finding, example))
    parts = [tag("div", title, *map(_line, example.reason), class_="reason")]
    if sketch := example.sketch():
        from sparsefo.report.drawing import draw

        parts.append(draw(sketch))
    return tag("div", *parts, class_="example")


def _line(line: Line) -> Markup:
    words = text.shortened(line.text)
    if line.holds is None:
        parts = [tag("span", words, class_="remark")]
    else:
        parts = [tag("span", str(line.holds).lower(), class_="value"), tag("code", words)]
    return tag("div", *parts, class_="line", style=f"margin-left: {1.25 * line.depth}em")
