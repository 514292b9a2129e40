"""JSON Lines: one object on each line, whose keys name the columns. A missing key is null.

Numbers keep their spelling, so none is rounded. An array or an object is its text as JSON.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo.data.cells import Cells, HeldCells
from sparsefo.data.readers.source import DataFile, shown
from sparsefo.data.spelled import Gatherer, NumberText
from sparsefo.errors import DataError

ALWAYS_ALLOWED_CELLS = 10**7
MOST_CELLS_PER_VALUE = 100
"""Objects with ever new keys would make a table that is quadratic in the file."""
MOST_DEPTH = 100

_BLOCK = 1 << 20
_CONSTANTS = {"NaN": None, "Infinity": NumberText("inf"), "-Infinity": NumberText("-inf")}


def open_json_lines(source: DataFile) -> Cells:
    gatherers: dict[str, Gatherer] = {}
    lines, rows, values = [np.empty(0, np.int64)], 0, 0
    for numbers, objects in _batches(source):
        for name in dict.fromkeys(chain.from_iterable(objects)):
            if name not in gatherers:
                gatherers[name] = Gatherer(source.draft, source.options.markers)
        values += sum(map(len, objects))
        _check_size(source, rows + len(objects), len(gatherers), values)
        for name, gatherer in gatherers.items():
            gatherer.skip_to(rows)
            cells = [each.get(name) for each in objects]
            try:
                name.encode()
                if not {list, dict}.isdisjoint(map(type, cells)):
                    cells = [_dumped(c) if isinstance(c, list | dict) else c for c in cells]
                gatherer.add(cells)
            except (DataError, UnicodeEncodeError) as error:
                cause = error if isinstance(error, DataError) else "its name is not Unicode text"
                place = f"between lines {numbers[0]} and {numbers[-1]}"
                raise source.error(f"the key {shown(name)}, {place}: {cause}") from None
        rows += len(objects)
        lines.append(np.array(numbers))
    if rows and not gatherers:
        raise source.error("no object has a key, so there is no column")
    source.note("JSON Lines")
    source.release()
    line_of = np.concatenate(lines)
    columns = [replace(each.column(), may_be_instants=True) for each in gatherers.values()]
    return HeldCells(
        columns, tuple(gatherers) or None, place=lambda row: f"{source.name}:{line_of[row]}"
    )


def _check_size(source: DataFile, rows: int, columns: int, values: int) -> None:
    source.check_width(columns)
    if rows * columns > max(ALWAYS_ALLOWED_CELLS, MOST_CELLS_PER_VALUE * values):
        raise source.error(
            f"its first {rows:,} objects have {columns:,} different keys for only {values:,} "
            "values, so they are no table"
        )


def _batches(source: DataFile) -> Iterator[tuple[list[int], list[dict[str, Any]]]]:
    """Objects, and the line of each."""
    decode = json.JSONDecoder(
        parse_float=NumberText,
        parse_int=NumberText,
        parse_constant=_CONSTANTS.get,
        object_pairs_hook=_object,
    ).decode
    text, begin, number = source.text, source.begin, source.options.skip or 0
    while begin < len(text):
        end = source.line_end(begin + _BLOCK)
        numbers, objects = [], []
        for line in text[begin:end].decode().removesuffix("\n").split("\n"):
            number += 1
            if not (line := line.strip(" \t\r\ufeff")):
                continue
            try:
                if not isinstance(found := decode(line), dict):
                    raise ValueError("it is no object")
            except (ValueError, RecursionError) as error:
                raise DataError(
                    f"{source.name}:{number}: expected one JSON object on each line, "
                    f"but in {shown(line)} {_cause(error)}"
                ) from None
            numbers.append(number)
            objects.append(found)
        limits.current().poll()
        if objects:
            yield numbers, objects
        begin = end


def _cause(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"there is a fault at character {error.colno}: {error.msg.lower()}"
    return "the nesting is too deep" if isinstance(error, RecursionError) else str(error)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        seen: dict[str, int] = {}
        twice = next(key for i, (key, _) in enumerate(pairs) if seen.setdefault(key, i) != i)
        raise ValueError(f"the key {shown(twice)} comes twice")
    return found


def _dumped(value: Any, depth: int = 0) -> str:
    if depth > MOST_DEPTH:
        raise DataError(f"a value is nested more than {MOST_DEPTH} deep")
    if isinstance(value, list):
        return f"[{','.join(_dumped(each, depth + 1) for each in value)}]"
    if isinstance(value, dict):
        pairs = (f"{_dumped(key)}:{_dumped(each, depth + 1)}" for key, each in value.items())
        return f"{{{','.join(pairs)}}}"
    return str(value) if isinstance(value, NumberText) else json.dumps(value, ensure_ascii=False)
