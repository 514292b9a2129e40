"""Upper and lower case. Engines differ on all but ASCII, so other letters go by Python's table."""

from functools import cache

from sparsefo.sql import text
from sparsefo.sql.values.spellings import matches

_LATIN, _LAST_CASED = 0x17F, 0x1E943
_LETTERS = "A-Za-z\u0386\u0388-\u038a\u038c\u038e-\u03a1\u03a3-\u03ce"
"""Those of ASCII and of modern Greek."""
_SKIPPED = "'.:`\u2019^"
"""The marks across which a word goes on, for the last sigma in it."""


def in_case(name: str, cell: str) -> str:
    """The short tables come first, since an engine builds or searches one for every cell."""
    cell = f"_characters({cell})"
    latin = matches(cell, rf"[\x01-\x{{{_LATIN:x}}}]*")
    rest = _translated(name, _with_last_sigmas(cell) if name == "lower" else cell, _LAST_CASED)
    return (
        f"CASE WHEN {matches(cell, '[ -~]*')} THEN {name.upper()}(_binary({cell})) "
        f"WHEN {latin} THEN {_translated(name, cell, _LATIN)} ELSE {rest} END"
    )


@cache
def _changes(name: str, last: int) -> dict[str, str]:
    change = getattr(str, name)
    return {old: new for old in map(chr, range(last + 1)) if (new := change(old)) != old}


def _translated(name: str, cell: str, last: int) -> str:
    changes = _changes(name, last)
    single = {old: new for old, new in changes.items() if len(new) == 1}
    longer = [old for old in changes if old not in single]
    usual = [old for old in longer if ord(old) <= _LATIN or old in "\u0390\u03b0\ufb01\ufb02"]
    old, new = (text.string("".join(letters)) for letters in (single, single.values()))
    changed = f"TRANSLATE({cell}, {old}, {new})"
    for letter in usual:
        changed = f"REPLACE({changed}, {text.string(letter)}, {text.string(changes[letter])})"
    if not (rare := "".join(old for old in longer if old not in usual)):
        return changed
    what = "change the case of a rare ligature or accent"
    return text.refusing(f"NOT {matches(cell, f'[^{rare}]*')}", what, changed)


def _with_last_sigmas(cell: str) -> str:
    """A capital sigma has a small form of its own at the end of a word."""
    last = f"([{_LETTERS}][{_SKIPPED}]*)\u03a3([{_SKIPPED}]*(?:[^{_LETTERS}{_SKIPPED}]|$))"
    known = matches(cell, f"[^\u03a3]*|[\\x01-~{_LETTERS}\u2019\u00ab\u00bb\u2013\u20ac]*")
    replaced = f"_replaced({cell}, {text.string(last)}, {text.string(chr(0x3C2))})"
    return text.refusing(f"NOT {known}", "change the case of a sigma beside rare letters", replaced)
