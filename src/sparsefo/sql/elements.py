"""The elements and relations of the tables, as steps.

An element is a 64-bit integer if all elements are, and else its spelling. So nothing has to be
numbered, and the universe is read only by a formula that needs it.

A relation's step has distinct rows in the columns c0, c1 and so on, and no null.
"""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import permutations

from sparsefo.data.ranking import is_number
from sparsefo.sql import text
from sparsefo.sql.tables.table import Ends, RemoteTable
from sparsefo.sql.values.spellings import NUMBER, after, before, matches
from sparsefo.sql.workspace import Workspace

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_PAST_ALL = 1 << 63
_ORDER = "kind, sign, size, rising, falling DESC"


class RemoteElements:
    def __init__(
        self,
        workspace: Workspace,
        tables: Mapping[str, RemoteTable],
        isolated: Callable[[bool], list[str]],
        are_integers: Callable[[], bool],
    ) -> None:
        """``isolated`` gives queries for the elements that no row holds, as integers or not."""
        self.workspace, self.tables = workspace, tables
        self._isolated, self._are_integers = isolated, are_integers
        self._ends: dict[str, Ends] = {}
        self._without_repeats: set[str] = set()

    @cached_property
    def are_integers(self) -> bool:
        return self._are_integers()

    def literal(self, spelling: str) -> str | None:
        """None if no element can be spelled so."""
        if not self.are_integers:
            return f"_binary({text.string(spelling)})"
        fits = _INTEGER.fullmatch(spelling) and -_PAST_ALL <= int(spelling) < _PAST_ALL
        return f"CAST('{spelling}' AS BIGINT)" if fits else None

    @property
    def nothing(self) -> str:
        return "CAST(NULL AS BIGINT)" if self.are_integers else "_binary(CAST(NULL AS TEXT))"

    def cells(self, name: str, indexes: Sequence[int]) -> str:
        """With repeats and nulls."""
        return f"({self.tables[name].elements(indexes, self.are_integers)})"

    def relation(self, name: str) -> str:
        table = self.tables[name]
        columns = text.numbered(table.arity or 0)
        origin = f"{self.cells(name, range(len(columns)))} AS t"
        if table.ends is not None:
            return origin.removesuffix(" AS t")
        present = [f"{column} IS NOT NULL" for column in columns]
        query = text.select(columns, origin, present, distinct=name not in self._without_repeats)
        return self.workspace.step("relation", query)

    def ends(self, name: str) -> Ends:
        """A relation with empty cells counts as not symmetric."""
        if name not in self._ends:
            self._ends[name] = self.tables[name].ends or self._examined(name)
        return self._ends[name]

    def _examined(self, name: str) -> Ends:
        """One grouping tells all, and whether the rows need another to become distinct."""
        ways = [f"COUNT(CASE WHEN c0 {operator} c1 THEN 1 END)" for operator in "<>="]
        ends = ["LEAST(c0, c1)", "GREATEST(c0, c1)"]
        counts = text.named([*ways, "COUNT(*)"], "n")
        pairs = text.select(counts, f"{self.cells(name, (0, 1))} AS t", group=ends)
        tests = ["(n0 = 0) <> (n1 = 0)", "n0 + n1 + n2 < n3", "n2 > 0", "GREATEST(n0, n1, n2) > 1"]
        found = text.named(f"MAX({text.one_if(test)})" for test in tests)
        (row,) = self.workspace.rows(text.select(found, f"({pairs}) AS p"))
        one_way, empty, loops, repeats = map(bool, row)
        if not repeats:
            self._without_repeats.add(name)
        return Ends(not one_way and not empty, loops)

    def degrees(self, table: str, column: int) -> str:
        """A vector: how many rows of a table have each element in a column."""
        columns = [f"c{column} AS c0", "_int(COUNT(*)) AS w"]
        query = text.select(columns, f"{table} AS t", group=[f"t.c{column}"])
        return self.workspace.step("degrees", query)

    def _filled(self) -> list[RemoteTable]:
        return [table for table in self.tables.values() if table.arity]

    def _columns(self, table: RemoteTable) -> list[str]:
        """Queries for the elements of a table."""
        ends = self._ends.get(table.name) or table.ends
        if ends and ends.symmetric:
            return [f"SELECT c0 FROM {self.degrees(self.relation(table.name), 0)} AS t"]
        width = table.arity or 0
        whole = self.cells(table.name, range(width))
        return [f"SELECT c{i} AS c0 FROM {whole} AS t" for i in range(width)]

    @cached_property
    def universe(self) -> str:
        parts = [part for table in self._filled() for part in self._columns(table)]
        parts += self._isolated(self.are_integers)
        everything = " UNION ALL ".join(parts) or f"SELECT {self.nothing} AS c0"
        query = f"SELECT DISTINCT c0 FROM ({everything}) AS u WHERE c0 IS NOT NULL"
        return self.workspace.step("universe", query)

    @cached_property
    def size(self) -> int:
        return self.workspace.number(f"SELECT COUNT(*) FROM {self.universe}")

    def has(self, spelling: str, likely: Collection[str]) -> bool:
        """``likely`` names tables to look in before all others."""
        if (literal := self.literal(spelling)) is None:
            return False

        def holds(query: str) -> bool:
            return bool(
                self.workspace.rows(f"SELECT 1 FROM ({query}) AS u WHERE c0 = {literal} LIMIT 1")
            )

        tables = [self.tables[name] for name in likely if self.tables[name].arity]
        return any(holds(" UNION ALL ".join(self._columns(table))) for table in tables) or holds(
            f"SELECT c0 FROM {self.universe}"
        )

    @cached_property
    def adjacency(self) -> str:
        parts = [
            f"SELECT c{i} AS c0, c{j} AS c1 FROM {self.cells(table.name, range(width))} AS t"
            for table in self._filled()
            for width in [table.arity or 0]
            for i, j in permutations(range(width), 2)
        ] or [f"SELECT {self.nothing} AS c0, {self.nothing} AS c1"]
        query = f"SELECT DISTINCT c0, c1 FROM ({' UNION ALL '.join(parts)}) AS p WHERE c0 <> c1"
        return self.workspace.step("adjacency", query)

    @cached_property
    def succession(self) -> str:
        pairs = f"SELECT c0, LEAD(c0) OVER (ORDER BY c0) AS c1 FROM {self.universe}"
        return self.workspace.step(
            "successor", f"SELECT * FROM ({pairs}) AS p WHERE c1 IS NOT NULL"
        )

    @cached_property
    def _ranked(self) -> str:
        rank = f"DENSE_RANK() OVER (ORDER BY {_ORDER}) - 1"
        query = f"SELECT k.*, {rank} AS w FROM ({_sort_keys(self.universe)}) AS k"
        return self.workspace.step("ranks", query)

    @property
    def ranks(self) -> str:
        """A vector that rises with ``<``. An integer is its own rank."""
        ranks = f"(SELECT c0, c0 AS w FROM {self.universe})" if self.are_integers else self._ranked
        return f"(SELECT c0, _int(w) AS w FROM {ranks} AS r WHERE w <> 0)"

    def rank_range(self, spelling: str) -> tuple[int, int]:
        """The least rank that is not below a spelling, and the least that is above it."""
        if self.are_integers:
            value = Decimal(spelling) if is_number(spelling) else Decimal(_PAST_ALL)
            value = max(Decimal(-_PAST_ALL - 1), min(value, Decimal(_PAST_ALL)))
            return math.ceil(value), math.floor(value) + 1
        key = _sort_keys(f"(SELECT {self.literal(spelling)} AS c0)")
        below, same = text.FALSE, text.TRUE
        for part in _ORDER.split(", "):
            column, operator = part.split()[0], "<>"[part.endswith("DESC")]
            below = text.either([below, text.all_of([same, f"r.{column} {operator} k.{column}"])])
            same = text.all_of([same, f"r.{column} = k.{column}"])
        ends = [f"MAX(CASE WHEN {test} THEN r.w + 1 ELSE 0 END)" for test in (below, same)]
        origin = f"{self._ranked} AS r CROSS JOIN ({key}) AS k"
        ((first, last),) = self.workspace.rows(text.select(text.named(ends), origin))
        return int(first or 0), max(int(first or 0), int(last or 0))

    def of_value(self, number: str) -> list[str]:
        """Up to two spellings that an element of this value may have."""
        below, above = self.rank_range(number)
        if self.are_integers or below == above:
            return [str(below)] * (below < above)
        return [
            c
            for (c,) in self.workspace.rows(
                f"SELECT c0 FROM {self._ranked} WHERE w = {below} LIMIT 2"
            )
        ]

    def has_ties(self) -> bool:
        query = f"SELECT COUNT(*) - MAX(w) - 1 FROM {self._ranked}" if not self.are_integers else ""
        return bool(query and self.workspace.number(query))


def _sort_keys(elements: str) -> str:
    """Numbers of any length come first: by sign, by the place of their point, and by digits."""
    number = f"CASE WHEN {matches('c0', NUMBER)} THEN REPLACE(c0, 'E', 'e') END"
    numbers = f"SELECT c0, {number} AS n FROM {elements} AS e"
    mantissa = f"LTRIM({before('n', 'e')}, '+-')"
    exponent = f"COALESCE(CAST(NULLIF({after('n', 'e')}, '') AS BIGINT), 0)"
    split = f"SELECT c0, n, {mantissa} AS m, {exponent} AS e FROM ({numbers}) AS a"
    digits = "LTRIM(REPLACE(m, '.', ''), '0')"
    sign = f"CASE WHEN n IS NULL OR {digits} = '' THEN 0 WHEN n LIKE '-%' THEN -1 ELSE 1 END"
    size = f"COALESCE(e + LENGTH({digits}) - LENGTH({after('m', '.')}), 0)"
    parts = f"SELECT c0, n, {sign} AS sign, {size} AS size, RTRIM({digits}, '0') AS d"
    return (
        "SELECT c0, CASE WHEN n IS NULL THEN 1 ELSE 0 END AS kind, sign, sign * size AS size, "
        "CASE WHEN n IS NULL THEN c0 WHEN sign > 0 THEN d ELSE '' END AS rising, "
        "CASE WHEN sign < 0 THEN d ELSE '' END AS falling "
        f"FROM ({parts} FROM ({split}) AS b) AS c"
    )
