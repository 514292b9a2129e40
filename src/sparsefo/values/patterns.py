"""Matching whole texts: `like` by a kernel, and regular expressions by Arrow's RE2."""

from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo._native import values as kernels
from sparsefo.errors import DataError
from sparsefo.values import texts
from sparsefo.values.arrays import Mask, among, as_positions, both, charge, rows_of
from sparsefo.values.arrow import bits
from sparsefo.values.column import Column
from sparsefo.values.export import text_array
from sparsefo.values.texts import Spans

_CHUNK = 1 << 16


def matches(column: Column, patterns: Column, regex: bool) -> Mask:
    rows = rows_of(len(column), len(patterns))
    valid = both(column.valid, patterns.valid)
    if not rows or (valid is not None and not valid.any()):
        return np.zeros(rows, bool)
    if len(patterns) == 1:
        pattern = texts.plain(patterns.text)
        test = _by_regex if regex else _by_like
        return among(texts.by_entry(column.text, lambda spans: test(spans, pattern)), valid)
    if not regex:
        return among(_by_like(texts.plain(column.text), texts.plain(patterns.text)), valid)
    coded, spans = texts.encoded(patterns.text), texts.plain(column.spread(rows).text)
    asked = np.flatnonzero(among(np.ones(rows, bool), valid))
    order = as_positions(asked[np.argsort(coded.codes[asked], kind="stable")])
    found = np.zeros(rows, bool)
    for some in np.split(order, np.flatnonzero(np.diff(coded.codes[order])) + 1):
        found[some] = _by_regex(spans.pick(some), coded.entries.pick(coded.codes[some[:1]]))
    return found


def pattern_fault(pattern: str, regex: bool) -> str | None:
    """Why a pattern is not valid, if it is not."""
    if not regex:
        return None
    import pyarrow as pa

    nothing = text_array(texts.of_strings([""]))
    try:
        _search(nothing, pattern)
        _search(nothing, _anchored(pattern))
    except (pa.ArrowInvalid, UnicodeError) as error:
        return str(error).removeprefix("Invalid regular expression: ")
    return None


def _by_like(spans: Spans, patterns: Spans) -> Mask:
    return kernels.like(limits.current(), spans.arrays, patterns.arrays).view(bool)


def _anchored(pattern: str) -> str:
    return rf"\A(?:{pattern})\z"


def _search(array: Any, pattern: str) -> Any:
    import pyarrow.compute as pc

    return pc.match_substring_regex(array, pattern)


def _by_regex(spans: Spans, one: Spans) -> Mask:
    (pattern,) = one.scalars()
    if (fault := pattern_fault(pattern, regex=True)) is not None:
        raise DataError(f"the pattern {pattern[:80]!r} is not valid: {fault}")
    control, array = limits.current(), text_array(spans)

    def run(begin: int) -> Mask:
        with limits.limited(control):
            chunk = array.slice(begin, _CHUNK)
            charge(len(chunk))
            return bits(_search(chunk, _anchored(pattern)), 1)

    if len(spans) <= _CHUNK:
        return run(0) if len(spans) else np.zeros(0, bool)
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(control.threads) as pool:
        return np.concatenate(list(pool.map(run, range(0, len(spans), _CHUNK))))
