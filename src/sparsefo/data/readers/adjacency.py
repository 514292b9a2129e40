"""Adjacency lists: on each line a vertex, perhaps a colon, and then its neighbours."""

import re

import numpy as np

from sparsefo.data.readers.graph_comments import stated_graph
from sparsefo.data.readers.lines import TUPLE, ValueLines, integer_lines, split_lines
from sparsefo.data.readers.records import SEPARATORS, describe_separator
from sparsefo.data.readers.source import DataFile, Tables, shown
from sparsefo.data.readers.weights import graph_tables

_GLANCE = 1 << 14
_COMMENTS = re.compile(rb"(?:[ \t]*+(?:[#%].*+)?\n)*+")
_NETWORKX = re.compile(rb"#.*+\n# GMT .*+\n#")
_COLON = re.compile(r"[^\s:]++ ?(?::|->)(?:[ \t]|$)|[0-9]++:")
_PUNCTUATION = b",;|:[]{}"
_OF_INTEGERS = re.compile(rf"[0-9\s{re.escape(_PUNCTUATION.decode())}]*+")
_TO_SPACES = bytes.maketrans(_PUNCTUATION, b" " * len(_PUNCTUATION))
_WEIGHTED = re.compile(r"[0-9][,:][0-9.]++[ \t]++[0-9]++[,:][0-9]|[ \t]\{['\"]|[^:][ \t]\{\}$")
_QUOTED = r'"(?:[^"]|"")*+"'


def looks_like_adjacency(source: DataFile) -> bool:
    """Whether NetworkX wrote it, or each line has a colon after its vertex."""
    if _NETWORKX.match(source.text, source.begin):
        return True
    lines = _first_lines(source)
    return bool(lines) and all(
        re.match(r"[^\s:,;|]++ ?:(\s|$)", line) for line in lines[:-1] or lines
    )


def read_adjacency(source: DataFile) -> Tables:
    source.note("an adjacency list")
    sample = _first_lines(source)
    if weighted := next(filter(_WEIGHTED.search, sample), None):
        raise source.error(
            f"the neighbours in {shown(weighted)} have attributes, "
            "which are read only from a list of edges"
        )
    begin = _end_of_comments(source)
    comments = source.text[source.begin : begin]
    if source.options.header:
        begin = source.line_end(begin)
    lines = _integers(source, begin, sample) or _names(source, sample)
    filled = lines.lengths > 0
    starts, lengths = lines.starts[filled], lines.lengths[filled]
    firsts = np.cumsum(lengths) - lengths
    vertices, heads = lines.values[firsts], np.delete(lines.values, firsts)
    tails = np.repeat(vertices, lengths - 1)
    if _NETWORKX.match(comments):  # It gives each vertex one line.
        repeats = np.delete(np.arange(len(vertices)), np.unique(vertices, return_index=True)[1])
        strays = np.repeat(np.arange(len(vertices)), lengths - 1)[~np.isin(heads, vertices)]
        if len(faulty := np.append(repeats, strays)):
            raise source.error(
                "each vertex of a list from NetworkX starts one line, but not each of this line; "
                "if names have spaces, write it with another delimiter, or else it is truncated",
                starts[faulty.min()],
            )
    source.draft.declared.append(vertices)
    return graph_tables(source, stated_graph(source, comments, tails, heads), {})


def _end_of_comments(source: DataFile) -> int:
    match = _COMMENTS.match(source.text, source.begin)
    return match.end() if match else source.begin


def _first_lines(source: DataFile) -> list[str]:
    begin = _end_of_comments(source)
    lines = source.text[begin : begin + _GLANCE].decode(errors="ignore").split("\n")
    lines = [line.strip() for line in lines if line.strip() and line.lstrip()[0] not in "#%"]
    return lines[bool(source.options.header) :]


def _integers(source: DataFile, begin: int, sample: list[str]) -> ValueLines | None:
    """Between integers, any punctuation separates, unless it makes them tuples."""
    if source.options.separator or any(line.startswith("[") for line in sample):
        return None
    if not all(map(_OF_INTEGERS.fullmatch, sample)):
        return None
    return integer_lines(source.text.translate(_TO_SPACES), begin, "#")


def _names(source: DataFile, sample: list[str]) -> ValueLines:
    has_colons = bool(sample) and all(map(_COLON.match, sample))
    lists = (_after_colon(line)[1] if has_colons else line for line in sample)
    plain = "\n".join(re.sub(rf"{_QUOTED}|(?<!\w){TUPLE}", "", line) for line in lists)
    separator = source.options.separator or next((s for s in SEPARATORS if s in plain), " ")
    source.note(f"names separated by {describe_separator(separator)}")
    has_spaces = any(" " in line.strip() and separator not in line for line in plain.split("\n"))
    if separator != " " and has_spaces and not source.options.separator:
        source.warn(
            f"the names are taken to be separated by {describe_separator(separator)}, "
            "though some lines have only spaces; --separator overrides"
        )
    stops = r"\s" if separator == " " else re.escape(separator)
    whole = rf"(?:{_QUOTED}|{TUPLE})(?= *?(?:$|[{stops}]))"
    name = re.compile(rf"{whole}|[^\s{stops}][^{stops}]*+")
    has_tags = any(re.search(rf"[{stops}] ?#[^\s#]", line) for line in sample)
    skips_header = bool(source.options.header)

    def split(line: str) -> list[str] | None:
        nonlocal skips_header
        line = line.strip()
        if line[:1] in ("#", "%"):
            is_tag = re.match(r"#[^\s#/-]", line) and not _NETWORKX.match(source.text, source.begin)
            if is_tag:
                reading = "read as vertices, as others start so" if has_tags else "skipped"
                source.warn(
                    f"lines that start with `#` and a word are {reading}; "
                    "a space after it makes a comment, and quotes make a vertex"
                )
            if not (is_tag and has_tags):
                return None
        if line and skips_header:
            skips_header = False
            return None
        first, line = _after_colon(line) if has_colons else ([], line)
        names = first + name.findall(line)
        names = names[: names.index("#")] if "#" in names else names
        return [bare for found in names if (bare := _unquoted(found.strip()))]

    return split_lines(source, source.begin, split)


def _after_colon(line: str) -> tuple[list[str], str]:
    """The vertex before a colon or an arrow, and the rest, out of Python's brackets."""
    colon = _COLON.match(line)
    if colon is None:
        return [], line
    rest = line[colon.end() :].strip()
    if rest[:1] + rest[-1:] in ("[]", "{}"):
        rest = re.sub(r"'([^'\"]*+)'", r'"\1"', rest[1:-1])
    return [re.sub(r"(:|->)\s*$", "", colon[0])], rest


def _unquoted(name: str) -> str:
    return name[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, name) else name
