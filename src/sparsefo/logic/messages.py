"""Messages that show a place in the text of a formula."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from sparsefo.errors import FormulaError
from sparsefo.logic.syntax import Node, Place

_LINE_END = re.compile(r"\r\n?|\n")
_CONTEXT = 60
"""The most characters shown before a place, in it, and after it."""
_LONGEST_NAME = 80
_LONGEST_LIST = 12


def render(message: str, place: Place | None, hint: str | None = None) -> str:
    """The message, then the line of the place with a mark under it, then the hint."""
    lines = [_printable(message)]
    if place is not None:
        lines += _excerpt(place)
    if hint:
        lines.append(_printable(hint))
    return "\n  ".join(lines)


def error(message: str, place: Place | None, hint: str | None = None) -> FormulaError:
    return FormulaError(render(message, place, hint))


def quoted(name: str) -> str:
    return f"`{name[:_LONGEST_NAME]}…`" if len(name) > _LONGEST_NAME else f"`{name}`"


def written(node: Node) -> str:
    """The text from which a node was read."""
    return node.place.source.text[node.place.start : node.place.end] if node.place else ""


def listed(items: Sequence[str]) -> str:
    """``a, b and c``, cut short if there are many."""
    if len(items) > _LONGEST_LIST:
        items = [*items[: _LONGEST_LIST - 1], f"{len(items) - _LONGEST_LIST + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def closest(name: str, known: Collection[str]) -> str | None:
    """The known name that was probably meant."""
    folded = {other.casefold(): other for other in known}
    import difflib

    matches = difflib.get_close_matches(name[:_LONGEST_NAME].casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def narrowed(place: Place | None, name: str) -> Place | None:
    """The first occurrence of a name inside a place, or else the whole place."""
    if place is None:
        return None
    pattern = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    found = pattern.search(place.source.text, place.start, place.end)
    return Place(place.source, *found.span()) if found else place


def _excerpt(place: Place) -> list[str]:
    text = place.source.text
    earlier = _LINE_END.split(text[: place.start])
    before = earlier[-1]
    rest = _LINE_END.split(text[place.start :], maxsplit=1)[0]
    label = f"{place.source.name or 'formula'}:{len(earlier)}:{len(before) + 1} | "
    if len(before) > _CONTEXT:
        before = "…" + before[-_CONTEXT:]
    length = min(place.end - place.start, _CONTEXT)
    if len(rest) > length + _CONTEXT:
        rest = rest[: length + _CONTEXT] + "…"
    lead = _printable(label + before)
    marks = "^" * max(1, _width(_printable(rest[:length])))
    return [lead + _printable(rest), " " * _width(lead) + marks]


def _printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def _width(text: str) -> int:
    return sum(
        2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
        if not unicodedata.combining(c)
    )
