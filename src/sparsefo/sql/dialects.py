"""From neutral SQL to one engine's, by sqlglot: quoting, syntax, type names, and the macros.

Values are integers wherever they can be, so that no engine's rules for decimals, division or time
zones come into play. An integer that overflows is an error on all three.
"""

import re
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import chain, count

import sqlglot
from sqlglot import exp

from sparsefo.sql.patterns import translated
from sparsefo.sql.text import LAST_DAY, LAST_TICK, REFUSAL, Inexact

_ENCODED = re.compile(r"\b_([nt])([0-9a-f]*)\b")
_WORD = re.compile(r"_([nts])([0-9]+)")
_MARK = f"m{secrets.token_hex(8)}"
"""Stands before a step in rendered SQL, where no text of a user's can be taken for it."""
_MARKED_STEP = re.compile(rf"{_MARK}(_s\d+)")
_DELICATE = re.compile(r"([\\;\x00-\x1f]|\$(?=\{))")
"""What a literal means with these depends on an engine's settings, or on how a script is split."""


@dataclass(frozen=True, eq=False)
class SqlDialect:
    name: str
    widest: str
    """The type for integers beyond 64 bits."""
    macros: Mapping[str, str]
    script: tuple[str, ...]
    """The statements that make a step, in a script."""
    preamble: tuple[str, ...] = ()
    recursive: bool = True
    """Whether a recursive query can drop the rows that it has already found."""

    def render(self, sql: str, step_name: Callable[[str], str], wide: bool, pretty: bool) -> str:
        rendered = _rendered(self, sql, wide, pretty)
        return _MARKED_STEP.sub(lambda step: step_name(step[1]), rendered)


class _Rendering:
    """Of one statement."""

    def __init__(self, dialect: SqlDialect, wide: bool) -> None:
        self._dialect, self._wide = dialect, wide
        self._writer = sqlglot.Dialect.get_or_raise(dialect.name).generator()
        self._texts: list[str] = []

    def text(self, sql: str, pretty: bool) -> str:
        tree = sqlglot.parse_one(_ENCODED.sub(self._shortened, sql), read="duckdb")
        for node in reversed(list(tree.dfs())):
            if (new := self._changed(node)) is not None:
                node.replace(new)
        return tree.sql(self._dialect.name, pretty=pretty, copy=False)

    def _shortened(self, word: re.Match[str]) -> str:
        """The parser is slow on long words."""
        self._texts.append(bytes.fromhex(word[2]).decode())
        return f"_{word[1]}{len(self._texts) - 1}"

    def _changed(self, node: exp.Expr) -> exp.Expr | None:
        if isinstance(node, exp.Anonymous) and node.name.startswith("_"):
            return self._expanded(node.name.lower(), node.expressions)
        is_word = isinstance(node, exp.Column | exp.Identifier) and node.meta.get("text") is None
        if not is_word or not (word := _WORD.fullmatch(node.name)):
            return None
        if word[1] == "s":
            return exp.to_identifier(_MARK + word[0])
        text = self._texts[int(word[2])]
        if word[1] == "t":
            return _literal(text) if isinstance(node, exp.Column) else None
        if isinstance(node, exp.Column) or (parent := node.parent) is None:
            return None
        if "\0" in text or (self._dialect.name == "spark" and "${" in text):
            raise Inexact(f"take the name {text!r}")
        parent.meta["text"] = text  # A name that looks like a word must not be decoded again.
        return exp.to_identifier(text, quoted=True)

    def _expanded(self, macro: str, arguments: list[exp.Expr]) -> exp.Expr:
        dialect, first = self._dialect, arguments[0]
        if macro == "_int":
            return exp.Cast(
                this=first, to=_type(dialect.widest if self._wide else "BIGINT", dialect)
            )
        if macro == "_float":  # Only reading digits is sure to round a wide integer just once.
            digits = exp.cast(first, "TEXT") if self._wide else first
            return exp.Cast(this=digits, to=_type("DOUBLE", dialect))
        if macro == "_matches":
            arguments = [first, _literal(translated(_text_of(arguments[1]), dialect.name))]
        if macro not in dialect.macros:
            raise Inexact(_LACKING[macro])
        operands = [self._writer.generate(each, copy=False) for each in arguments]
        return exp.Var(this=dialect.macros[macro].format(*operands))


@lru_cache(maxsize=256)
def _rendered(dialect: SqlDialect, sql: str, wide: bool, pretty: bool) -> str:
    try:
        return _Rendering(dialect, wide).text(sql, pretty)
    except RecursionError:
        raise Inexact("take a formula that is nested so deeply") from None


def _type(name: str, dialect: SqlDialect) -> exp.Expr:
    return _parsed_type(name, dialect.name).copy()


@cache
def _parsed_type(name: str, dialect: str) -> exp.Expr:
    return exp.DataType.build(name, dialect=dialect)


def _literal(text: str) -> exp.Expr:
    """Another character stands in for each delicate one, until the engine replaces it."""
    free = (letter for letter in map(chr, chain(b"~`!#", count(0xE000))) if letter not in text)
    stand_ins = dict(zip(dict.fromkeys(_DELICATE.findall(text)), free, strict=False))
    whole: exp.Expr = exp.Literal.string(_DELICATE.sub(lambda found: stand_ins[found[0]], text))
    for delicate, stand_in in stand_ins.items():
        code = exp.Anonymous(this="CHR", expressions=[exp.Literal.number(ord(delicate))])
        whole = exp.Anonymous(
            this="REPLACE", expressions=[whole, exp.Literal.string(stand_in), code]
        )
    whole.meta["text"] = text
    return whole


def _text_of(node: exp.Expr) -> str:
    return str(node.meta.get("text", node.name))


_LACKING = {
    "_matches_any": "match a pattern that is not a constant",
    "_clock": "read a column of times",
    "_nanos": "read a column of nanoseconds",
}


def _endless(finite: str, last: int) -> str:
    signs = f"WHEN {{0}} > 'epoch' THEN {last} WHEN {{0}} < 'epoch' THEN -{last}"
    return f"CASE WHEN ISFINITE({{0}}) THEN {finite} {signs} END"


DUCKDB = SqlDialect(
    "duckdb",
    "HUGEINT",
    {
        "_div": "(({0}) // ({1}))",
        "_remainder": "(({0}) % ({1}))",
        "_lacks_remainder": "FALSE",
        "_digits": "CAST({0} AS TEXT)",
        "_has_long_digits": "FALSE",
        "_least": "MIN({0}, 10)",
        "_seconds": "(EPOCH_US(CAST({0} AS TIMESTAMP)) // 1000000)",
        "_hex": "LOWER(HEX({0}))",
        "_decoded": "DECODE({0})",
        "_replaced": "REGEXP_REPLACE({0}, {1}, CHR(92) || '1' || {2} || CHR(92) || '2', 'g')",
        "_set": "LIST_SORT(LIST({0}) FILTER (WHERE {1}))",
        "_unless": "CASE WHEN {0} THEN ERROR({1}) ELSE {2} END",
        "_binary": "(({0}) COLLATE C)",
        "_characters": "{0}",
        "_number": "{0}",
        "_trim": "TRIM({0}, {1})",
        "_same": "({0} IS NOT DISTINCT FROM {1})",
        "_matches": "REGEXP_FULL_MATCH({0}, {1})",
        "_matches_any": "REGEXP_FULL_MATCH({0}, {1})",
        "_days": "(({0}) - DATE '1970-01-01')",
        "_micros": _endless("EPOCH_US({0})", LAST_TICK),
        "_local_micros": _endless("EPOCH_US({0})", LAST_TICK),
        "_nanos": _endless("EPOCH_NS({0})", LAST_TICK),
        "_clock": "EPOCH_US({0})",
        "_span": "EPOCH_US({0})",
        "_has_months": "(EXTRACT(YEAR FROM {0}) <> 0 OR EXTRACT(MONTH FROM {0}) <> 0)",
        "_date": "(DATE '1970-01-01' + CAST({0} AS INT))",
    },
    ("CREATE OR REPLACE TEMPORARY TABLE {0} AS\n{1}",),
)


_EPOCH = "(EXTRACT(EPOCH FROM {0}) * 1000000)"

POSTGRES = SqlDialect(
    "postgres",
    "NUMERIC",
    {
        "_div": "DIV({0}, {1})",
        # It has no remainder of floats. This one is exact for a divisor of ten binary places.
        "_remainder": "(SIGN({0}) * ABS(CAST(TRUNC({0} * 1024) AS BIGINT) "
        "% CAST({1} * 1024 AS BIGINT) + ({0} * 1024 - TRUNC({0} * 1024))) / 1024)",
        "_lacks_remainder": "({0} IS NOT NULL AND {1} IS NOT NULL AND "
        "(GREATEST(ABS({0}), ABS({1})) > 4e15 OR {1} * 1024 <> TRUNC({1} * 1024)))",
        "_digits": "CAST({0} AS TEXT)",
        # From 10^15 on it writes exponents, and for some large floats more digits than needed.
        "_has_long_digits": "(ABS({0}) >= 1e15 AND "
        "LENGTH(REGEXP_REPLACE(CAST({0} AS TEXT), '[-.]|e.*', '', 'g')) > 15)",
        "_hex": "ENCODE({0}, 'hex')",
        "_decoded": "CONVERT_FROM({0}, 'UTF8')",
        "_replaced": 'REGEXP_REPLACE(({0}) COLLATE "C", {1}, '
        "CHR(92) || '1' || {2} || CHR(92) || '2', 'g')",
        "_set": "ARRAY_AGG({0} ORDER BY {0}) FILTER (WHERE {1})",
        "_unless": "CASE WHEN CAST(CASE WHEN {0} THEN {1} ELSE '0' END AS INT) = 0 THEN {2} END",
        "_binary": '(({0}) COLLATE "C")',
        "_characters": "{0}",
        "_number": "NULLIF(CAST({0} AS NUMERIC), 'NaN')",
        "_trim": "BTRIM({0}, {1})",
        "_same": "(ARRAY[{0}] = ARRAY[{1}])",  # Unlike IS NOT DISTINCT FROM, this can be hashed.
        "_matches": '(({0}) COLLATE "C" ~ {1})',
        "_days": _endless("({0}) - DATE '1970-01-01'", LAST_DAY),
        "_micros": _endless(_EPOCH, LAST_TICK),
        "_local_micros": _endless(_EPOCH, LAST_TICK),
        "_clock": _EPOCH,
        "_span": _EPOCH,
        "_has_months": "(EXTRACT(YEAR FROM {0}) <> 0 OR EXTRACT(MONTH FROM {0}) <> 0)",
        "_date": "(DATE '1970-01-01' + CAST({0} AS INT))",
    },
    ("DROP TABLE IF EXISTS pg_temp.{0}", "CREATE TEMPORARY TABLE {0} AS\n{1}", "ANALYZE {0}"),
)

POSTGRES_IN_BYTES = replace(
    POSTGRES,
    macros={
        **POSTGRES.macros,
        "_characters": "CASE WHEN CAST(CASE WHEN ({0}) COLLATE \"C\" ~ '[^[:ascii:]]' "
        f"THEN '{REFUSAL} [read characters in a database without an encoding]' "
        "ELSE '0' END AS INT) = 0 THEN {0} END",
    },
)
"""For a database whose encoding is SQL_ASCII."""

SPARK = SqlDialect(
    "spark",
    "DECIMAL(38, 0)",
    {
        "_div": "((CAST({0} AS DECIMAL(38, 0)) - ({0}) % ({1})) / ({1}))",
        "_remainder": "(({0}) % ({1}))",
        "_lacks_remainder": "FALSE",
        "_digits": "CASE WHEN ABS({0}) >= 1e-4 AND ABS({0}) < 1e16 "
        "THEN RTRIM('0', CAST(CAST({0} AS DECIMAL(38, 20)) AS STRING)) "
        "ELSE REGEXP_REPLACE(REGEXP_REPLACE(REGEXP_REPLACE(CAST({0} AS STRING), "
        "'([.]0)?E', 'e'), 'e([0-9])', 'e+$1'), 'e-([0-9])$', 'e-0$1') END",
        # Before version 19, Java does not always write the shortest digits.
        "_has_long_digits": "(LENGTH(REGEXP_REPLACE(CAST({0} AS STRING), '^[-0.]+|[.]|E.*', '')) "
        "> 15 OR ABS({0}) < 1e-307)",
        "_hex": "LOWER(HEX({0}))",
        "_decoded": "CAST({0} AS STRING)",
        "_replaced": "REGEXP_REPLACE({0}, {1}, '$1' || {2} || '$2')",
        "_set": "SORT_ARRAY(COLLECT_LIST(CASE WHEN {1} THEN {0} END))",
        "_unless": "CASE WHEN {0} THEN RAISE_ERROR({1}) ELSE {2} END",
        "_binary": "CAST({0} AS STRING)",
        "_characters": "{0}",
        "_number": "{0}",
        "_trim": "BTRIM({0}, {1})",
        "_same": "({0} <=> {1})",
        "_matches": "RLIKE({0}, {1})",
        "_seconds": "UNIX_SECONDS(CAST({0} AS TIMESTAMP))",
        "_days": "UNIX_DATE({0})",
        "_micros": "UNIX_MICROS({0})",
        "_local_micros": "UNIX_MICROS(CAST({0} AS TIMESTAMP))",
        "_span": "(CAST(CAST({0} AS INTERVAL SECOND) AS DECIMAL(19, 6)) * 1000000)",
        "_has_months": "FALSE",
        "_date": "DATE_FROM_UNIX_DATE(CAST({0} AS INT))",
    },
    ("CREATE OR REPLACE TEMPORARY VIEW {0} AS\n{1}", "CACHE LAZY TABLE {0}"),
    preamble=("SET spark.sql.ansi.enabled = true", "SET TIME ZONE 'UTC'"),
    recursive=False,
)

DIALECTS = {each.name: each for each in (DUCKDB, POSTGRES, SPARK)}
