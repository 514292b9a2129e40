"""Says what is wrong, and what was probably meant, when the parser cannot take a token."""

from collections.abc import Sequence

from sparsefo.errors import FormulaError
from sparsefo.logic.messages import closest, error, quoted
from sparsefo.logic.tokens import END, KEYWORDS, UNITS, Token

_QUANTIFIER = "a quantifier is written `forall x y. formula` or `exists x. formula`"
_FORMS = {
    "FORALL": _QUANTIFIER,
    "EXISTS": _QUANTIFIER,
    "COUNT": "a count is written `count(x y: formula)` or `count(o in orders: formula)`",
    "FOR": "an aggregate is written `sum(o.total for o in orders: formula)`",
    "OPEN_SET": "answer columns are written `{x, y: formula}`",
    "TERMS": "answer columns are written `{x, y: formula}` or `{term as name for x: formula}`",
    "ORDER": "answers are put in order as in `{...} order by total desc, name limit 10`",
    "LET": "a definition is written `let Name(x, y) := formula;`",
    "RULE": "a rule is written `rule name: formula;`, with an odd name in backticks",
    "ALLOW": "write `rule name allow 10: formula;`, or `allow 0.5%`",
    "FIELD": "a field is written `o.total`, with an odd name in backticks",
    "COLUMN": "the values of one column are written `table(column)`; for more, use `exists`",
    "UNIQUE": "a key is written `unique table(column, column)`",
    "IN": 'write `t in table(column)` or `t in ("a", "b")`; or an atom, as in `Person(x)`',
    "IS": "write `is null` or `is not null`, in lower case; to compare, write `=`",
}
_IN_BRACES = "`order by` and `limit` follow answers in braces: `{x: formula} order by x limit 10`"
_WORDS = {
    **dict.fromkeys(["all", "any", "every", "some"], _QUANTIFIER),
    "for": f"{_QUANTIFIER}; {_FORMS['FOR']}",
    "iff": "write `<->` for equivalence",
    "implies": "write `->` for implication",
    "xor": "write `~(a <-> b)` for exclusive or",
    "select": "this is logic, not SQL: write `{t.name for t in Table: formula}`",
    "between": "write `low <= x & x <= high`",
    "where": "a condition follows `:` in braces or in an aggregate, and `&` or `->` elsewhere",
    "ilike": "write `lower(s) like ...`",
    "unique": _FORMS["UNIQUE"],
}
_SOFT_KEYWORDS = ("is", "like", "matches", "as", "asc", "desc", "unique", "warn", *UNITS)
_OTHER_UNITS = ("week", "month", "year", "millisecond", "min", "sec", "d", "h", "m", "")
_STARTS_FORMULA = {"NAME", "NOT", "FORALL", "EXISTS", "OPEN", "COUNT", "DIST", "SUCC", "TRUTH"}
_PAIRS = {"CLOSE": "OPEN", "CLOSE_SET": "OPEN_SET"}


def broken_form(token: Token, before: Sequence[Token], wanted: str, form: str) -> FormulaError:
    """``token`` stands where a construct needs one of the type ``wanted``."""
    listing = _FORMS[form] == _QUANTIFIER and (wanted == "DOT" or before[-1].type == "COMMA")
    recent = [each for each in (before[-1], token) if each.type == "NAME"]
    if hint := next(filter(None, map(_wrong_case, recent)), None):
        pass
    elif before[-1].type == "EXISTS" and token.value == "!":
        hint = "write `exists=1 x. formula` for exactly one"
    elif listing and token.type in _STARTS_FORMULA | {"COMPARE", "COLON"}:
        hint = f"a dot must follow the variables: {_QUANTIFIER}"
    elif (listing or wanted == "NAME") and token.word in KEYWORDS:
        hint = f"`{token.value}` is a keyword: choose another name, or put it in backticks"
    return _unexpected(token, before, hint or _FORMS[form], closable=wanted in _PAIRS)


def missing_operand(token: Token, before: Sequence[Token], formula: bool) -> FormulaError:
    """``token`` stands where a term must start, or a formula too."""
    if token.type == "DOT":
        hint = "a number needs a digit before its point, as in 0.5"
    elif token.type == "PERCENT":
        hint = "a comment starts with `#`"
    elif token.type in ("IN", "LET", "RULE"):
        hint = f"`{token.value}` is a keyword: put it in backticks to use it as a name"
    elif formula:
        argument = before and before[-1].type == "COMMA"
        hint = f"{'an argument' if argument else 'a formula'} must come here"
    else:
        hint = "a variable, a constant or a term must come here"
    return _unexpected(token, before, hint, closable=False)


def stray(token: Token, before: Sequence[Token]) -> FormulaError:
    """``token`` follows a whole formula or term, but neither goes on with it nor ends it."""
    hint = _misspelt(token, before[-1]) or _missing_piece(token, before)
    return _unexpected(token, before, hint, closable=True)


def _unexpected(token: Token, before: Sequence[Token], hint: str, closable: bool) -> FormulaError:
    opened = [before[position] for position in _open_brackets(before)]
    if token.type in (END, "SEMICOLON") and opened and closable:
        return error(f"this {quoted(opened[-1].value)} is never closed", opened[-1].place)
    if token.type in _PAIRS and not opened:
        return error(f"this {quoted(token.value)} closes nothing", token.place)
    found = "end of the formula" if token.type == END else quoted(token.value)
    return error(f"unexpected {found}", token.place, hint)


def _open_brackets(tokens: Sequence[Token]) -> list[int]:
    opened = []
    for position, token in enumerate(tokens):
        if token.type in _PAIRS.values():
            opened.append(position)
        elif token.type in _PAIRS:
            opened.pop()
    return opened


def _wrong_case(token: Token) -> str | None:
    word = token.value.lower()
    if word in KEYWORDS or (word in ("count", *_SOFT_KEYWORDS) and token.value != word):
        return f"keywords are in lower case: `{word}`"
    return None


def _misspelt(token: Token, previous: Token) -> str | None:
    unit = (token.word or "?").removesuffix("s")
    if previous.type == "NUMBER" and unit in _OTHER_UNITS:
        return "a duration is in `days`, `hours`, `minutes` or `seconds`"
    if token.word in UNITS:
        return f"a unit follows only a number: multiply by `1 {unit}`"
    for each in (token, previous):
        if each.type != "NAME":
            continue
        if hint := _wrong_case(each) or _WORDS.get(each.value.lower()):
            return hint
        if meant := closest(each.value.lower(), ["forall", "exists"]):
            return f"did you mean `{meant}`?"
    return None


def _missing_piece(token: Token, before: Sequence[Token]) -> str:
    opened, previous = _open_brackets(before), before[-1]
    match token.type:
        case "LET" | "RULE" | "OPEN_SET":
            return "a `;` must end the statement before it"
        case "NAME" if token.word == "warn":
            return "a `;` must end the statement before it"
        case "NAME" if token.word in ("order", "limit"):
            return _IN_BRACES
        case "COMPARE" | "IN":
            return "comparisons do not chain: write `x < y & y < z`"
        case "NOT" if token.word:
            return "negate the whole test, as in `~(x in (1, 2))`, which also holds of null"
        case "DOT":
            return "a field is written `o.total`, with no space, and a statement ends with `;`"
        case "DEFINE":
            return _FORMS["LET"]
        case "COLON" if previous.type == "NUMBER" and previous.touches(token):
            return 'a time goes in double quotes, as in "9:00"'
        case "COLON" if not opened:
            return _FORMS["RULE"]
    if opened and opened[-1] and before[opened[-1] - 1].type in ("NAME", "SUCC", "DIST", "IN"):
        return "a `,` or `)` is missing; text goes in double quotes, and odd names in backticks"
    if token.type == previous.type == "NAME":
        return "a name with a space goes in backticks, and text in double quotes; or `&` is missing"
    if token.type == "COMMA":
        return "join formulas with `&`"
    return "a connective such as `&`, or a `;` that ends a statement, is missing before it"
