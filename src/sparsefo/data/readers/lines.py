"""Text by lines: those that hold any number of values, and rewriting each by a pattern."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.draft import Keys
from sparsefo.data.readers.source import DataFile

_BLOCK = 1 << 18
_BRACKETED = r"[(\[](?:[^()\[\]\n]++{})*+[)\]]"
TUPLE = r"\w*+" + _BRACKETED.format("|" + _BRACKETED.format("|" + _BRACKETED.format("")))
"""A name with brackets up to three deep, as Python prints a tuple or a frozenset."""


class ValueLines(NamedTuple):
    starts: Keys
    """Where each line starts in the text. Blank lines count, and comments do not."""
    lengths: Keys
    values: Keys


def integer_lines(text: bytes, begin: int, comment: str) -> ValueLines | None:
    """The quick way, or None if a value is no plain integer."""
    try:
        starts, ends, values = native.read_integer_lines(limits.current(), text, begin, comment)
    except native.Malformed:
        return None
    return ValueLines(starts, np.diff(ends), values)


def split_lines(
    source: DataFile, begin: int, split: Callable[[str], list[str] | None]
) -> ValueLines:
    """Lines of any values. ``split`` gives None for a comment."""
    starts, lengths, keys = [], [], [np.empty(0, dtype=np.int64)]
    for position, block in _blocks(source, begin):
        values: list[str] = []
        for line in block.removesuffix(b"\n").split(b"\n"):
            if (found := split(line.decode())) is not None:
                starts.append(position)
                lengths.append(len(found))
                values += found
            position += len(line) + 1
        keys.append(source.draft.vocabulary.add(values))
    return ValueLines(np.array(starts, np.int64), np.array(lengths, np.int64), np.concatenate(keys))


def rewritten(
    source: DataFile, pattern: re.Pattern[str], replace: Callable[[re.Match[str]], str]
) -> DataFile:
    """The same file with the matches replaced. No line may move, since errors name lines."""
    blocks = (pattern.sub(replace, b.decode()).encode() for _, b in _blocks(source, source.begin))
    other = source.into(source.draft)
    vars(other)["text"] = b"".join([source.text[: source.begin], *blocks])
    return other


def quoted(name: str) -> str:
    return name if name.startswith('"') else '"' + name.replace('"', '""') + '"'


def _blocks(source: DataFile, begin: int) -> Iterator[tuple[int, bytes]]:
    control = limits.current()
    while begin < len(source.text):
        end = source.line_end(begin + _BLOCK)
        yield begin, source.text[begin:end]
        begin = end
        control.poll()
