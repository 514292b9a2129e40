"""The attributes in an edge list: its further columns, or the dictionaries that NetworkX writes."""

import ast
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo.data.attributes import WEIGHT, EdgeAttributes, values_of_edges
from sparsefo.data.draft import Keys
from sparsefo.data.readers.decimals import respell_decimals
from sparsefo.data.readers.edge_columns import EdgeColumns
from sparsefo.data.readers.edge_layout import DICTIONARY
from sparsefo.data.readers.records import Body, Record, first_record
from sparsefo.data.readers.source import shown

MOST_DICTIONARY_BYTES = 1 << 16
_POLL_EVERY = 1 << 10
_WORDS = {"true": True, "false": False, "null": None, "nan": None, "NaN": None}


def edge_attributes(
    body: Body, columns: EdgeColumns, rows: list[Record], is_konect: bool
) -> EdgeAttributes:
    """``rows`` is a sample of the body."""
    source = body.source
    if any(DICTIONARY.search(source.text, row.start, row.end) for row in rows):
        if not source.options.attributes:
            source.note("the dictionaries after the edges are ignored without --attributes")
            return {}
        return values_of_edges(source.draft, list(_dictionaries(body)))
    width = max((len(row.fields) for row in rows), default=len(columns.names))
    first = 0 if columns.names else max(columns.ends) + 1
    further = [i for i in range(first, width) if i not in columns.ends]
    names = {i: "".join(columns.names[i : i + 1]) or f"column{i + 1}" for i in further}
    places = {name: i for i, name in reversed(names.items())}
    unnamed = [i for i in further if i >= len(columns.names) or not columns.has_header]
    unnamed = [i for i in unnamed if i > max(columns.ends)]
    for name, i in zip([WEIGHT, *["time"] * is_konect], unnamed, strict=False):
        if name not in map(str.casefold, places):
            places.pop(f"column{i + 1}", None)
            places[name] = i
    return {
        name: partial(_column, body, places[name])
        for name in sorted(places, key=places.__getitem__)
    }


def _column(body: Body, index: int) -> Keys:
    source = body.source
    if index < body.width:
        keys = body.columns([index])[0]
    else:  # Some lines may end before it.
        fields = ["".join(record.fields[index : index + 1]) for record in _records(body)]
        keys = source.draft.vocabulary.add(fields)
    columns = [np.empty(0, dtype=np.int64)] * index + [keys]
    source.blank_nulls(columns)
    respell_decimals(source, columns, body)
    return columns[index]


def _records(body: Body) -> Iterator[Record]:
    position, count, control = body.begin, 0, limits.current()
    while record := first_record(body.source, position, body.dialect):
        yield record
        position = record.end
        if (count := count + 1) % _POLL_EVERY == 0:
            control.poll()


def _dictionaries(body: Body) -> Iterator[dict[Any, Any]]:
    source = body.source
    known: dict[bytes, dict[Any, Any]] = {b"": {}}
    for record in _records(body):
        start = DICTIONARY.search(source.text, record.start, record.end)
        text = source.text[start.start() + 1 : record.end].strip() if start else b""
        if len(text) > MOST_DICTIONARY_BYTES:
            raise source.error(
                f"these attributes take {len(text):,} bytes, "
                f"but the limit is {MOST_DICTIONARY_BYTES:,}",
                record.start,
            )
        if text not in known:
            if (parsed := _parse(text.decode())) is None:
                message = f"expected a dictionary of attributes, but found {shown(text.decode())}"
                raise source.error(message, record.start)
            known[text] = parsed
        yield known[text]


def _parse(text: str) -> dict[Any, Any] | None:
    """Nothing is run. A value that is no plain constant stays the text that it is."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
        if not isinstance(tree, ast.Dict):
            return None
        pairs = zip(tree.keys, tree.values, strict=True)
        return {str(_constant(key)): _constant(value) for key, value in pairs if key}
    except (SyntaxError, ValueError, RecursionError, MemoryError):  # The parser's stack is full.
        return None


def _constant(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value):
            return value.encode().decode() if isinstance(value, str) else value  # No surrogates.
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)):
            return -number
        case ast.Name(word) if word in _WORDS:
            return _WORDS[word]
        case ast.Attribute(ast.Name("np"), "True_" | "False_" as truth):
            return truth == "True_"
        case ast.Call(ast.Attribute(ast.Name("np")) | ast.Name("Decimal"), [argument], []):
            return _constant(argument)
    return ast.unparse(node)
