"""Regular expressions in RE2's syntax, for engines that have another.

PostgreSQL's and Java's differ from it in what `.`, `$`, `\\s` and the POSIX classes match. So every
set of characters is written out as ranges of code points, and what has no safe counterpart, such
as a flag or `\\b`, is refused. The pattern is known to be valid.
"""

import re
from collections.abc import Iterator
from typing import TypeAlias

from sparsefo.sql.text import Inexact

_Ranges: TypeAlias = list[tuple[int, int]]

_CLASSES = {"d": "09", "w": "09AZ__az", "s": "\t\n\f\r  "}
_CONTROLS = {"a": "\a", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_LAST = 0x10FFFF
_MOST_REPEATS = 255
_ESCAPE = r"\\x[0-9a-fA-F]{2}|\\x\{[0-9a-fA-F]+\}|\\."
_TOKEN = re.compile(
    r"(?P<open>\((?:\?:|\?P?<\w+>|(?!\?)))|(?P<repeat>[*+?]|\{\d+(?:,\d*)?\})\??"
    rf"|\[(?P<negated>\^?)(?P<members>\]?(?:\\.|[^\]\\])*)\]|(?P<single>{_ESCAPE}|.)",
    re.DOTALL | re.ASCII,
)
_MEMBER = re.compile(rf"({_ESCAPE}|.)(?:-({_ESCAPE}|.))?", re.DOTALL)


def translated(pattern: str, dialect: str) -> str:
    """A pattern that the engine finds in a text just if this one matches all of it."""
    if dialect == "duckdb":
        return pattern
    start, end = ("^", "$") if dialect == "postgres" else ("^", r"\z")
    try:
        return f"{start}(?:{''.join(_pieces(pattern, dialect, start, end))}){end}"
    except ValueError:
        raise Inexact(f"match the pattern {pattern!r}") from None


def _pieces(pattern: str, dialect: str, start: str, end: str) -> Iterator[str]:
    plain = {"|": "|", ")": ")", "^": f"(?:{start})", "$": f"(?:{end})"}
    for token in _TOKEN.finditer(pattern):
        if token["open"]:
            yield "(?:"
        elif token["repeat"]:
            if any(int(count) > _MOST_REPEATS for count in re.findall(r"\d+", token["repeat"])):
                raise ValueError
            yield token["repeat"]
        elif token["single"] in plain:
            yield plain[token["single"]]
        elif token["single"] == "(":
            raise ValueError
        elif token["single"]:
            single = token["single"]
            yield _written(_others([(10, 10)]) if single == "." else _ranges(single), dialect)
        else:
            members = _members(token["members"])
            yield _written(_others(members) if token["negated"] else members, dialect)


def _members(text: str) -> _Ranges:
    if "[:" in text:
        raise ValueError
    found: _Ranges = []
    for first, last in _MEMBER.findall(text):
        ends = _ranges(first) + (_ranges(last) if last else [])
        if last and (len(ends) != 2 or any(low != high for low, high in ends)):
            raise ValueError
        found += [(ends[0][0], ends[1][0])] if last else ends
    return found


def _ranges(item: str) -> _Ranges:
    """Those of one character or escape."""
    letter = item[1:] or item
    if len(item) > 1 and letter.lower() in _CLASSES:
        ends = list(map(ord, _CLASSES[letter.lower()]))
        ranges = list(zip(ends[::2], ends[1::2], strict=True))
        return _others(ranges) if letter.isupper() else ranges
    if len(item) > 2:
        letter = chr(int(item[2:].strip("{}"), 16))
    elif len(item) > 1 and letter.isalnum():
        letter = _CONTROLS.get(letter, "")
    if not letter:
        raise ValueError
    return [(ord(letter), ord(letter))]


def _others(ranges: _Ranges) -> _Ranges:
    found, next_free = [], 0
    for low, high in sorted(ranges):
        if low > next_free:
            found.append((next_free, low - 1))
        next_free = max(next_free, high + 1)
    return found + [(next_free, _LAST)] * (next_free <= _LAST)


def _written(ranges: _Ranges, dialect: str) -> str:
    def character(code: int) -> str:
        if code < 128 and (chr(code).isalnum() or chr(code) in " .,+:/_@%="):
            return chr(code)
        return f"\\U{code:08x}" if dialect == "postgres" else f"\\x{{{code:x}}}"

    negated = any(high == _LAST for _, high in ranges)
    ranges = _others(ranges) if negated else ranges
    if not ranges:
        if not negated:
            raise ValueError
        return "(?:[^a]|a)"
    inside = "".join(character(a) + f"-{character(b)}" * (a != b) for a, b in ranges)
    if not negated and len(inside) == 1 and inside.isalnum():
        return inside
    if dialect == "postgres" and inside[0] in ".:=":  # It would open a collating element.
        inside = f"\\U{ord(inside[0]):08x}{inside[1:]}"
    return f"[{'^' * negated}{inside}]"
