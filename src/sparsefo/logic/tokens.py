"""Splits text into tokens, and explains spellings from other languages."""

import json
import re
from collections.abc import Iterator

from sparsefo.errors import FormulaError
from sparsefo.logic.bounds import MAX_DIGITS
from sparsefo.logic.messages import error, quoted
from sparsefo.logic.syntax import FormulaText, Node, Place, syntax_node

END = "$END"
UNREADABLE = "$UNREADABLE"
WORD = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,9})?")

KEYWORDS = {
    "_": "WILDCARD",
    "and": "AND",
    "exists": "EXISTS",
    "false": "TRUTH",
    "forall": "FORALL",
    "in": "IN",
    "let": "LET",
    "not": "NOT",
    "or": "OR",
    "rule": "RULE",
    "true": "TRUTH",
}
BUILT_INS = {"count": "COUNT", "dist": "DIST", "succ": "SUCC"}
"""Words that are keywords only before an opening bracket."""
UNITS = {
    unit + ending: seconds
    for ending in ("", "s")
    for unit, seconds in {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}.items()
}

_SYMBOLS = {
    "AND": "& ∧",
    "CLOSE": ")",
    "CLOSE_SET": "}",
    "COLON": ":",
    "COMMA": ",",
    "COMPARE": "= != < <= > >= ≠ ≤ ≥",
    "DEFINE": ":=",
    "DIVIDE": "/",
    "DOT": ".",
    "EXISTS": "∃",
    "FORALL": "∀",
    "IFF": "<-> ↔",
    "IMPLIES": "-> →",
    "IN": "∈",
    "MINUS": "-",
    "NOT": "~ ! ¬",
    "OPEN": "(",
    "OPEN_SET": "{",
    "OR": "| ∨",
    "PERCENT": "%",
    "PLUS": "+",
    "SEMICOLON": ";",
    "TIMES": "*",
}
_TYPES = {symbol: kind for kind, symbols in _SYMBOLS.items() for symbol in symbols.split()}
_PLAIN = {"≠": "!=", "≤": "<=", "≥": ">="}

_FOREIGN = {
    "write `&` for and": "&& /\\ ^",
    "write `|` for or": "|| \\/",
    "write `=` for equality": "==",
    "write `!=` for inequality": "<> ~= /= !==",
    "write `->` for implication, or `>=` for at least": "=> ==> --> ⇒ ⟶",
    "write `<->` for equivalence": "<=> <==> <--> ⇔ ⟷",
    "write `<=` for at most": "=<",
    "write a definition as `let Name(x) := formula;`": ":-",
    "a comment starts with `#`": "// /*",
    "use round brackets": "[ ]",
    'text goes in double quotes, as in "Alice", and odd names in backticks': "' ‘ ’ ‚",
    "write a plain hyphen, `-`": "– — −",
}
_FIXES = {symbol: fix for fix, symbols in _FOREIGN.items() for symbol in symbols.split()}

_SPACE = re.compile(r"(?:[\s\ufeff\u200b]+|#[^\r\n]*)*+")
_TOKEN = re.compile(
    rf"""(?P<word>{WORD.pattern})
    | (?P<number>{NUMBER.pattern})
    | (?P<string>"(?:[^"\\\r\n]|\\.)*+" | [“”„](?:[^"“”\\\r\n]|\\.)*+["“”])
    | (?P<name>`(?:[^`]|``)*+`)
    | (?P<symbol>{"|".join(map(re.escape, sorted([*_TYPES, *_FIXES], key=len, reverse=True)))})""",
    re.VERBOSE,
)


@syntax_node
class Token(Node):
    """``value`` is the text without its quotes and escapes."""

    type: str
    value: str
    word: str | None = None
    """The text of a bare word. A name in backticks is never taken for a word of the language."""

    def touches(self, following: "Token") -> bool:
        """Whether no space lies between the two."""
        return bool(self.place and following.place and self.place.end == following.place.start)


def tokenize(source: FormulaText) -> Iterator[Token]:
    """The tokens of a text, and then one of type END."""
    text = source.text
    start, end, previous = _skip(text, 0), 0, ""
    while start < len(text):
        found = _TOKEN.match(text, start)
        if found is None:
            raise _unreadable(Place(source, start, start + 1))
        end = found.end()
        place = Place(source, start, end)
        start = _skip(text, end)
        if found.lastgroup == "word":
            kind = _word_type(found[0], previous, text[start : start + 1])
            token = Token(kind, found[0], found[0], place=place)
        else:
            token = _other_token(found, place)
        previous = token.type
        yield token
    yield Token(END, "", place=Place(source, end, end))


def _skip(text: str, position: int) -> int:
    found = _SPACE.match(text, position)
    return found.end() if found else position


def _word_type(word: str, previous: str, following: str) -> str:
    if following == ":" and previous in ("OPEN", "COMMA", "RULE") and word != "_":
        return "NAME"  # A column or a rule may be named by a keyword.
    if following == "(" and word in BUILT_INS:
        return BUILT_INS[word]
    return KEYWORDS.get(word, "NAME")


def _other_token(found: re.Match[str], place: Place) -> Token:
    text = found[0]
    match found.lastgroup:
        case "number" if len(text) > MAX_DIGITS:
            raise error(f"a number may have at most {MAX_DIGITS:,} digits", place)
        case "number":
            return Token("NUMBER", text, place=place)
        case "string":
            return Token("STRING", _unescape(text[1:-1], place), place=place)
        case "name":
            return Token("NAME", text[1:-1].replace("``", "`"), place=place)
    if text in _FIXES:
        raise error(f"unexpected {quoted(text)}", place, _FIXES[text])
    return Token(_TYPES[text], _PLAIN.get(text, text), place=place)


def _unescape(text: str, place: Place) -> str:
    try:
        value: str = json.loads(f'"{text}"', strict=False)
        value.encode()
    except ValueError:
        hint = r"write `\\` for a backslash; other escapes are as in JSON: \" \n \t \u00e9"
        raise error("this text has an invalid escape", place, hint) from None
    return value


def _unreadable(place: Place) -> FormulaError:
    character = place.source.text[place.start]
    if character in '"“”„':
        return error("this quote is never closed", place, 'end the text with " on the same line')
    if character == "`":
        return error("this backtick is never closed", place)
    shown = quoted(character) if character.isprintable() else f"U+{ord(character):04X}"
    hint = "text goes in double quotes, and odd names in backticks"
    return error(f"unexpected character {shown}", place, hint)
