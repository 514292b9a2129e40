"""CSV files that the engine reads itself, as text, to be typed by the native catalogue's rules.

Engines read only plain files just as the native reader does. So that reader gets the first rows and
the last one, the bytes are searched, and the cells are examined before they are used. On any sign
of doubt, such as a warning, padding or a blank row, the table is read here instead.
"""

import os
from bisect import bisect_right
from codecs import getincrementaldecoder
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sparsefo import limits
from sparsefo.data.cells import Cells
from sparsefo.data.declared import Declared, declared_for
from sparsefo.data.draft import Draft
from sparsefo.data.readers.delimited import open_csv
from sparsefo.data.readers.layout import find_layout
from sparsefo.data.readers.source import DataFile
from sparsefo.errors import DataError
from sparsefo.logic.schema import field_names
from sparsefo.sql import text
from sparsefo.sql.sessions.session import FileScan
from sparsefo.sql.tables.forms import (
    ColumnForm,
    as_declared,
    beginning_of,
    judged,
    odd_query,
    shapes_query,
)
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.visits import Visits
from sparsefo.values.types import ValueType

_T = ValueType
_BLOCK, _ENDS = 1 << 20, 1 << 15


class _Excerpt(DataFile):
    def warn(self, message: str) -> None:
        raise DataError(message)


def excerpt_of(source: DataFile) -> DataFile:
    """The first lines of a file and its last one. A warning about them is an error."""
    with open(source.path, "rb") as file:
        content = file.read(2 * _ENDS)
        if len(content) == 2 * _ENDS:
            file.seek(-_ENDS, os.SEEK_END)
            last = file.read().rstrip(b"\r\n").rpartition(b"\n")[2]
            content = content[: content.rfind(b"\n", 0, _ENDS) + 1] + last
    return _Excerpt(source.path, source.options, Draft(), content)


def csv_table(name: str, visits: Visits, sources: Sequence[DataFile]) -> "CsvTable | None":
    """None unless all the files begin plainly, and alike."""
    if sources[0].options.decimal == ",":
        return None
    try:
        excerpts = list(map(excerpt_of, sources))
        opened = list(map(open_csv, excerpts))
        layouts = list(map(find_layout, excerpts))
        if not all(cells.arity and cells.count() for cells in opened):
            return None
    except (DataError, OSError):
        return None
    first, separator = opened[0], layouts[0].dialect.separator
    for excerpt, cells, layout in zip(excerpts, opened, layouts, strict=True):
        shape = cells.names, len(layout.rows[0].fields), layout.dialect.separator, layout.begin
        is_marked = first.names is None and not excerpt.data[:1].isascii()
        if shape != (first.names, first.arity, separator, 0) or separator == " " or is_marked:
            return None
    paths = tuple(source.path for source in sources)
    files = FileScan(paths, first.arity or 0, separator, header=first.names is not None)
    return CsvTable(name, visits, files, sources[0], first)


class CsvTable(RemoteTable):
    """Its scans have a column's cells as a0, a1 and so on, and their values as v0, v1."""

    def __init__(
        self, name: str, visits: Visits, files: FileScan, source: DataFile, start: Cells
    ) -> None:
        """``start`` has the excerpt of the first file."""
        super().__init__(name, visits)
        self._files, self._options, self._start = files, source.options, start
        self._profiles: dict[int, ColumnForm | None] = {}
        self._begun = cache(lambda index: beginning_of(start.read([index])[0]))
        self._stamps = self._stamped()

    def _stamped(self) -> list[tuple[int, int]]:
        return [(each.st_size, each.st_mtime_ns) for each in map(os.stat, self._files.paths)]

    def _changed(self) -> DataError:
        return DataError(f"{self._files.paths[0]}: the file changed while it was being read")

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return self._start.names

    @property
    def arity(self) -> int:
        return self._files.width

    @property
    def rows(self) -> int:
        return self._starts[-1]

    @property
    def is_integral(self) -> bool:
        return all(self._profile(i).form == "key" for i in range(self.arity))

    def _view(self, numbered: bool) -> str:
        workspace = self.visits.workspace
        with suppress(OSError):
            if self._stamped() == self._stamps:
                attach = partial(workspace.session.attach, files=self._files, numbered=numbered)
                about = f"{self._files.title}, as text{', with numbers of rows' * numbered}"
                return workspace.step("file", about, given=attach)
        raise self._changed()

    def _kept(self, indexes: Sequence[int], numbered: bool) -> tuple[str, list[int], bool]:
        """A step with at least these cells, which columns it has, and whether it is numbered."""
        workspace = self.visits.workspace
        numbered = numbered or workspace.session.numbers_cheaply
        kept: list[tuple[str, list[int], bool]] = workspace.cached((self, "kept"), list)
        for step, columns, has_numbers in kept:
            if {*indexes} <= {*columns} and has_numbers >= numbered:
                return step, columns, has_numbers
        columns = sorted(indexes) or [0]
        cells = [f"{self._cell(i)} AS a{i}" for i in columns]
        keys = [i for i in columns if self._begun(i).type is _T.INTEGER]
        cells += [f"TRY_CAST({self._cell(i)} AS BIGINT) AS v{i}" for i in keys]
        counts = numbered and not workspace.session.keeps_order  # That takes the threads away.
        cells += [f"{_blank(columns)} AS blank", *["r"] * counts]
        step = workspace.step("cells", text.select(cells, self._view(counts)), computes=False)
        step = f"(SELECT *, rowid AS r FROM {step})" if numbered and not counts else step
        kept.append((step, columns, numbered))
        return kept[-1]

    def _cell(self, index: int) -> str:
        nulls = ", ".join(map(text.string, ["", *self._options.markers]))
        return f"CASE WHEN a{index} NOT IN ({nulls}) THEN a{index} END"

    @property
    def has_numbers(self) -> bool:
        return True

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        step, columns, numbered = self._kept(indexes, numbered)
        profiles = {i: profile for i in columns if (profile := self._profiles.get(i))}
        if all(self._is_ready(index) for index in indexes):
            return step
        cells = [f"a{i}" for i, profile in profiles.items() if not _is_plain_key(profile)]
        cells += [f"{p.value(f'a{i}').sql} AS v{i}" for i, p in profiles.items() if p.form]
        return self.visits.workspace.step(
            "fields", text.select(cells + ["r"] * numbered, f"{step} AS t")
        )

    def _is_ready(self, index: int) -> bool:
        """Whether the first copy of a column has its values too."""
        profile = self._profile(index)
        return not profile.form or (
            _is_plain_key(profile) and self._begun(index).type is _T.INTEGER
        )

    def field(self, index: int, alias: str) -> SqlValue:
        profile = self._profile(index)
        value = profile.value(f"{alias}.a{index}")
        sql = f"_int({alias}.v{index})" if value.is_exact_number else f"{alias}.v{index}"
        return replace(value, sql=sql) if profile.form else value

    def elements(self, indexes: Sequence[int], as_integers: bool) -> str:
        cells = [f"CAST(a{i} AS BIGINT)" if as_integers else f"_binary(a{i})" for i in indexes]
        return text.select(text.named(cells), f"{self._kept(indexes, False)[0]} AS t")

    def type_of(self, index: int) -> ValueType:
        return self._profile(index).type

    def _declaration(self, index: int) -> Declared | None:
        return declared_for(self._options.declared, self.name, field_names(self)[index])

    def may_be_misread(self, index: int) -> bool:
        return self._declaration(index) is None and super().may_be_misread(index)

    def glance(self, index: int) -> list[str] | None:
        return self._begun(index).cells

    def _profile(self, index: int) -> ColumnForm:
        if not self.can_read([index]) or (profile := self._profiles[index]) is None:
            raise self._changed()
        return profile

    def place(self, row: int) -> str:
        part = bisect_right(self._starts, row) - 1
        return f"{self._files.paths[part]}:{row - self._starts[part] + 1 + self._files.header}"

    def can_read(self, indexes: Sequence[int]) -> bool:
        indexes = indexes or [*self._profiles][:1] or [0]
        if unknown := sorted({*indexes} - self._profiles.keys()):
            with self.visits.visit():
                try:
                    found = self._examined(unknown)
                except (DataError, OSError):  # The native reader will say where the fault lies.
                    found = {}
            self._profiles |= {index: found.get(index) for index in unknown}
        return all(self._profiles[index] for index in indexes)

    def _examined(self, indexes: Sequence[int]) -> dict[int, ColumnForm | None]:
        workspace, rows = self.visits.workspace, self.rows
        self._start.read(indexes)  # In one pass.
        cells, names = f"{self._kept(indexes, False)[0]} AS t", self.column_names
        asked = [(cells, f"a{i}", self._begun(i), names[i] if names else None) for i in indexes]
        is_bare = self._files.separator == "," and all(each.is_bare for each in self._surveys)
        counts = ["COUNT(*)", "COUNT(CASE WHEN blank THEN 1 END)"]
        counts += [odd_query(*arguments, is_bare) for arguments in asked]
        ((found, blanks, *odd),) = workspace.rows(text.select(counts, cells))
        everywhere = f"SELECT 1 FROM {self._view(False)} WHERE {_blank(range(self.arity))} LIMIT 1"
        if found != rows or (
            blanks and workspace.cached(everywhere, lambda: workspace.rows(everywhere))
        ):
            return {}
        profiles = {}
        for index, arguments, is_odd in zip(indexes, asked, odd, strict=True):
            profile = (begun := self._begun(index)).expected
            if is_odd:
                profile = judged(workspace.rows(shapes_query(*arguments)), begun.type)
            declared = self._declaration(index)
            profiles[index] = as_declared(profile, declared) if profile and declared else profile
        return profiles

    @cached_property
    def _starts(self) -> list[int]:
        """The number of each file's first row if no row takes two lines, and then of all rows."""
        return [0, *accumulate(each.lines - self._files.header for each in self._surveys)]

    @cached_property
    def _surveys(self) -> list["_Survey"]:
        return list(map(_survey, self._files.paths))


def _is_plain_key(profile: ColumnForm) -> bool:
    return profile.form == "key" and profile.type is not _T.FLOAT


def _blank(columns: Sequence[int]) -> str:
    return text.all_of(f"(COALESCE(a{i}, '') = '')" for i in columns)


class _Survey(NamedTuple):
    lines: int
    """Up to the last one that is not blank."""
    is_bare: bool
    """Whether it has no quote and no white space but line feeds."""


def _survey(path: str) -> _Survey:
    """The file must be UTF-8 without escaped quotes."""
    ends, is_bare, tail, decoder = 0, True, b"", getincrementaldecoder("utf-8")()
    with open(path, "rb") as file:
        while block := file.read(_BLOCK):
            limits.current().poll()
            is_odd = (b"\\" in block and b'\\"' in block) or tail[-1:] + block[:1] == b'\\"'
            try:
                if not block.isascii() or decoder.getstate()[0]:
                    decoder.decode(block)
            except UnicodeDecodeError:
                is_odd = True
            if is_odd or b"\0" in block:
                raise DataError(f"{path} is not plain")
            is_bare = is_bare and not any(byte in block for byte in b' "\t\r')
            ends += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            tail = (tail + block[-256:])[-256:]
    return _Survey(ends - tail[len(tail.rstrip(b"\r\n")) :].count(b"\n") + 1, is_bare)
