"""Regular expressions in RE2's syntax, for engines that have another.

PostgreSQL's and Java's differ from it in what `.`, `$`, `\\s`, `\\b` and the named classes match,
and in their flags. So every set of characters is written out as ranges of code points. For named
classes and for letters in either case, RE2 itself is asked which those are.

The pattern is known to be valid.
"""

import re
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from sparsefo.sql.text import Inexact

_Ranges: TypeAlias = list[tuple[int, int]]

_CLASSES = {"d": "09", "w": "09AZ__az", "s": "\t\n\f\r  "}
_CONTROLS = {"a": "\a", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_LAST, _SURROGATES = 0x10FFFF, (0xD800, 0xDFFF)
_MOST_REPEATS = 255
"""PostgreSQL's limit."""
_WORD = "[0-9A-Z_a-z]"
_ESCAPE = r"\\x[0-9a-fA-F]{2}|\\[xpP]\{[^}]*\}|\\[pP].|\\[0-7]{1,3}|\\."
_TOKEN = re.compile(
    r"\(\?(?P<flags>[imsU-]*)(?P<scoped>[:)])|(?P<open>\((?:\?P?<\w+>)?)"
    r"|(?P<repeat>[*+?]|\{(?P<least>0|[1-9]\d*)(?P<comma>,(?P<most>0|[1-9]\d*)?)?\})\??"
    rf"|(?P<set>\[\^?+\]?+(?:\[:\^?\w+:\]|\\.|[^\]\\])*+\]|{_ESCAPE}|.)",
    re.DOTALL | re.ASCII,
)
_MEMBER = re.compile(rf"({_ESCAPE}|.)(?:-({_ESCAPE}|.))?", re.DOTALL)
_QUOTED = re.compile(r"\\Q(.*?)(?:\\E|\Z)|\\.", re.DOTALL)


def translated(pattern: str, dialect: str) -> str:
    """A pattern that the engine finds in a text just if this one matches all of it."""
    if dialect == "duckdb":
        return pattern
    end = "$" if dialect == "postgres" else r"\z"
    try:
        return f"^{_body(_QUOTED.sub(_unquoted, pattern), dialect, end)}{end}"
    except ValueError:
        raise Inexact(f"match the pattern {pattern!r}") from None


def _unquoted(found: re.Match[str]) -> str:
    return found[0] if found[1] is None else "".join(rf"\x{{{ord(c):x}}}" for c in found[1])


def _body(pattern: str, dialect: str, end: str) -> str:
    flags: frozenset[str] = frozenset()
    pieces: list[str] = []
    outer: list[tuple[list[str], frozenset[str]]] = []
    for token in _TOKEN.finditer(pattern):
        if token["open"] or token["scoped"] == ":":
            outer.append((pieces, flags))
            pieces = []
        if token["scoped"]:
            on, _, off = token["flags"].partition("-")
            flags = flags.union(on).difference(off)
        elif token["repeat"]:
            pieces.append(_repeated(pieces.pop(), token))
        elif token["set"] == ")":
            group, (pieces, flags) = "".join(pieces), outer.pop()
            pieces.append(f"(?:{group})")
        elif token["set"]:
            item = token["set"]
            pieces.append(_mark(item, flags, end) or _written(_set(item, flags), dialect))
    return f"(?:{''.join(pieces)})"


def _mark(item: str, flags: frozenset[str], end: str) -> str | None:
    """What matches no character."""
    by_line, behind = "m" in flags, (f"(?<={_WORD})", f"(?<!{_WORD})")
    return {
        "|": "|",
        "^": r"(?:^|(?<=\n))" if by_line else "(?:^)",
        "$": rf"(?:{end}|(?=\n))" if by_line else f"(?:{end})",
        r"\A": "(?:^)",
        r"\z": f"(?:{end})",
        r"\b": f"(?:{behind[0]}(?!{_WORD})|{behind[1]}(?={_WORD}))",
        r"\B": f"(?:{behind[0]}(?={_WORD})|{behind[1]}(?!{_WORD}))",
    }.get(item)


def _repeated(atom: str, token: re.Match[str]) -> str:
    least, most = int(token["least"] or 0), int(token["most"] or token["least"] or 0)
    if most <= _MOST_REPEATS:
        return f"(?:{atom}{token['repeat']})"

    def counts(total: int) -> list[int]:
        return [min(total - done, _MOST_REPEATS) for done in range(0, total, _MOST_REPEATS)]

    pieces = [f"{atom}{{{count}}}" for count in counts(least)]
    pieces += [f"{atom}{{0,{count}}}" for count in counts(most - least)]
    pieces += [f"{atom}*"] * bool(token["comma"] and not token["most"])
    return f"(?:{''.join(pieces)})"


def _set(item: str, flags: frozenset[str]) -> _Ranges:
    """The characters that a class, an escape or a single character matches."""
    if item == ".":
        return _others([] if "s" in flags else [(10, 10)])
    if item == r"\C":
        raise ValueError
    if "i" in flags or re.search(r"\[:|\\[pP0-7]|\\[dswDSW]-[^\]]", item):
        return _by_re2(f"(?{'i' * ('i' in flags)}:{item if len(item) > 1 else re.escape(item)})")
    if not item.startswith("["):
        return _ranges(item)
    found: _Ranges = []
    for first, last in _MEMBER.findall(item[1:-1].removeprefix("^")):
        found += [(_ranges(first)[0][0], _ranges(last)[0][0])] if last else _ranges(first)
    return _others(found) if item[1] == "^" else found


@cache
def _all_characters() -> Any:
    import pyarrow as pa

    codes = np.r_[0 : _SURROGATES[0], _SURROGATES[1] + 1 : _LAST + 1]
    return pa.scalar(codes.astype("<u4").tobytes().decode("utf-32-le"))


@cache
def _by_re2(item: str) -> _Ranges:
    import pyarrow.compute as pc

    left = pc.replace_substring_regex(_all_characters(), f"{item}+", "").as_py()
    codes = np.frombuffer(left.encode("utf-32-le"), "<u4").astype(np.int64)
    gaps = np.flatnonzero(np.diff(ends := np.r_[-1, codes, _LAST + 1]) > 1)
    return [(int(ends[gap]) + 1, int(ends[gap + 1]) - 1) for gap in gaps]


def _ranges(item: str) -> _Ranges:
    """Those of one character or escape."""
    letter = item[1:] or item
    if len(item) > 1 and letter in "dswDSW":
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
    ranges = [r for r in (_others(ranges) if negated else ranges) if r != _SURROGATES]
    if not ranges:
        return "(?:[^a]|a)" if negated else "(?:(?!a)a)"
    inside = "".join(character(a) + f"-{character(b)}" * (a != b) for a, b in ranges)
    if not negated and len(inside) == 1 and inside.isalnum():
        return inside
    if dialect == "postgres" and inside[0] in ".:=":  # It would open a collating element.
        inside = f"\\U{ord(inside[0]):08x}{inside[1:]}"
    return f"[{'^' * negated}{inside}]"
