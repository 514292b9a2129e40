"""The SQL that the translation writes: one neutral dialect, which `dialects` renders.

No name or constant of a user's is ever parsed as SQL. It travels as a word of hexadecimal digits,
and becomes a quoted node of the syntax tree only after parsing. Whatever differs between engines
is a *macro*: a function whose name starts with an underscore.
"""

from collections.abc import Iterable, Sequence

from sparsefo.errors import FormulaError

TRUE, FALSE = "TRUE", "FALSE"
REFUSAL = "sparsefo refuses"
"""Marks the errors that a statement raises on purpose."""
LAST_DAY, LAST_TICK = 2**31 - 1, 2**63 - 1
"""An infinite date and an infinite timestamp, as Arrow has them."""


class Inexact(FormulaError):
    """The engine cannot do something exactly, so it is not done."""

    def __init__(self, what: str) -> None:
        super().__init__(f"an SQL engine cannot {what} exactly; run this without --on")


def name(text: str) -> str:
    """An identifier."""
    return "_n" + _hexadecimal(text)


def string(text: str) -> str:
    """A text constant."""
    return "_t" + _hexadecimal(text)


def _hexadecimal(text: str) -> str:
    try:
        return text.encode().hex()
    except UnicodeEncodeError:
        raise Inexact("read a text with a lone surrogate") from None


def integer(value: int) -> str:
    """Engines compute with small literals in 32 bits, and read huge ones as floats."""
    if abs(value) <= 100:
        return str(value) if value >= 0 else f"({value})"
    if value.bit_length() > 10_000:
        raise Inexact("compute with numbers of thousands of digits")
    return f"_int({value})" if value.bit_length() < 63 else f"_int('{value}')"


def times(sql: str, factor: int) -> str:
    return sql if factor == 1 else f"({sql} * {integer(factor)})"


def all_of(conditions: Iterable[str]) -> str:
    return _connected(conditions, "AND", TRUE, FALSE)


def either(conditions: Iterable[str]) -> str:
    return _connected(conditions, "OR", FALSE, TRUE)


def _connected(conditions: Iterable[str], word: str, neutral: str, decisive: str) -> str:
    parts = [each for each in dict.fromkeys(conditions) if each != neutral]
    if decisive in parts:
        return decisive
    return f"({f' {word} '.join(parts)})" if len(parts) > 1 else parts[0] if parts else neutral


def one_if(condition: str) -> str:
    return {TRUE: "1", FALSE: "0"}.get(condition) or f"CASE WHEN {condition} THEN 1 ELSE 0 END"


def refusing(condition: str, what: str, value: str) -> str:
    """The value, or an Inexact error where the condition holds."""
    return f"_unless({condition}, {string(f'{REFUSAL} [{what}]')}, {value})"


def select(
    columns: Sequence[str],
    origin: str = "",
    where: Iterable[str] = (),
    group: Sequence[str] = (),
    distinct: bool = False,
) -> str:
    condition = all_of(where)
    return (
        f"SELECT {'DISTINCT ' * distinct}{', '.join(columns) or '1 AS one'}"
        + f" FROM {origin}" * bool(origin)
        + f" WHERE {condition}" * (condition != TRUE)
        + f" GROUP BY {', '.join(group)}" * bool(group)
    )


def both_ways(pairs: str, others: Sequence[str] = ()) -> str:
    """The rows of a query in c0 and c1, and their mirror images. It is read only once."""
    ends = named(f"CASE WHEN way = {i} THEN p.c0 ELSE p.c1 END" for i in (0, 1))
    origin = f"({pairs}) AS p CROSS JOIN (VALUES (0), (1)) AS ways(way)"
    return select([*ends, *others], origin, ["(way = 0 OR p.c0 <> p.c1)"])


def named(columns: Iterable[str], prefix: str = "c") -> list[str]:
    return [f"{column} AS {prefix}{i}" for i, column in enumerate(columns)]


def numbered(count: int, prefix: str = "c") -> list[str]:
    return [f"{prefix}{i}" for i in range(count)]
