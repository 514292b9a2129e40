"""A CSV file that the engine reads itself, as text, to be typed by the native catalogue's rules.

Engines read only plain files just as the native reader does. So the cells are examined before they
are used, and on any sign of doubt, such as padding, a blank row, a decimal comma or a rare form of
number, the file is read here instead.
"""

import os
from collections.abc import Collection, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from sparsefo import limits
from sparsefo.errors import DataError
from sparsefo.sql import text
from sparsefo.sql.sessions.session import FileScan
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.values import spellings
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.values.spellings import matches
from sparsefo.sql.visits import Visits
from sparsefo.values.scalars import guess
from sparsefo.values.types import ValueType

_T = ValueType
_FORMS = {
    "key": (_T.INTEGER, "0|-?[1-9][0-9]{0,17}"),
    "decimal": (_T.DECIMAL, "-?(0|[1-9][0-9]*)([.][0-9]+)?"),
    "date": (_T.DATE, spellings.DATE),
    "seconds": (_T.TIMESTAMP, f"{spellings.DATE}[T ]([01][0-9]|2[0-3])(:[0-5][0-9]){{2}}Z?"),
    "instant": (_T.TIMESTAMP, spellings.INSTANT),
    "time": (_T.TIME, spellings.TIME),
    "boolean": (_T.BOOLEAN, spellings.BOOLEAN),
}
"""From the narrowest on."""
_DOUBTFUL = r"[ \t].*|.*[ \t]|.*[\r\x{fffd}].*|[+-]?[0-9][0-9. \x{a0}\x{202f}]*,[0-9][0-9,.eE+-]*"
_BLOCK = 1 << 24


class _Profile(NamedTuple):
    type: ValueType
    form: str = ""
    places: int = 0


class CsvTable(RemoteTable):
    def __init__(
        self,
        name: str,
        visits: Visits,
        files: FileScan,
        names: tuple[str, ...] | None,
        markers: Collection[str],
    ) -> None:
        super().__init__(name, visits)
        self._files, self._names, self._markers = files, names, markers
        self._profiles: dict[int, _Profile | None] = {}
        self._stamp = self._stamped()

    def _stamped(self) -> tuple[int, int]:
        status = os.stat(self._files.paths[0])
        return status.st_size, status.st_mtime_ns

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return self._names

    @property
    def arity(self) -> int:
        return self._files.width

    @property
    def is_integral(self) -> bool:
        return all(self._profile(i).form == "key" for i in range(self.arity))

    def _view(self, numbered: bool) -> str:
        workspace = self.visits.workspace
        if self._stamped() != self._stamp:
            raise DataError(f"{self._files.paths[0]}: the file changed while it was being read")
        attach = partial(workspace.session.attach, files=self._files, numbered=numbered)
        about = f"{self._files.paths[0]!r}, as text{', with numbers of rows' * numbered}"
        return workspace.step("file", about, given=attach)

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        """Columns are kept once they are parsed."""
        workspace = self.visits.workspace
        numbered = numbered or workspace.session.numbers_cheaply
        kept: list[tuple[set[int], bool, str]] = workspace.cached((self, "kept"), list)
        for columns, has_numbers, step in kept:
            if columns.issuperset(indexes) and has_numbers >= numbered:
                return step
        cells = [f"a{i}" for i in sorted(indexes) or [0]] + ["r"] * numbered
        step = workspace.step("cells", text.select(cells, self._view(numbered)))
        kept.append(({*indexes} or {0}, numbered, step))
        return step

    def _cell(self, cell: str) -> str:
        nulls = ", ".join(map(text.string, ["", *self._markers]))
        return f"CASE WHEN {cell} NOT IN ({nulls}) THEN {cell} END"

    def field(self, index: int, alias: str) -> SqlValue:
        profile, cell = self._profile(index), self._cell(f"{alias}.a{index}")
        if profile.form in ("key", "decimal"):
            return spellings.number_from(cell, profile.type, profile.places)
        return spellings.read_from(cell, profile.type, plain=profile.form == "seconds")

    def type_of(self, index: int) -> ValueType:
        return self._profile(index).type

    def _profile(self, index: int) -> _Profile:
        if not self.can_read([index]) or (profile := self._profiles[index]) is None:
            raise DataError(f"{self._files.paths[0]}: the file changed while it was being read")
        return profile

    def place(self, row: int) -> str:
        return f"{self._files.paths[0]}:{row + 1 + self._files.header}"

    def can_read(self, indexes: Sequence[int]) -> bool:
        indexes = indexes or [*self._profiles][:1] or [0]
        if unknown := sorted({*indexes} - self._profiles.keys()):
            with self.visits.visit():
                try:
                    found = self._examined(unknown)
                except DataError:  # The native reader will say where the fault lies.
                    found = {}
            self._profiles |= {index: found.get(index) for index in unknown}
        return all(self._profiles[index] for index in indexes)

    def _examined(self, indexes: Sequence[int]) -> dict[int, _Profile | None]:
        workspace, cells = self.visits.workspace, self.scan(indexes)

        def blank(columns: Sequence[int]) -> str:
            return text.all_of(f"COALESCE(a{i}, '') = ''" for i in columns)

        if not any(self._profiles.values()):
            counts = f"SELECT COUNT(*), COUNT(CASE WHEN {blank(indexes)} THEN 1 END) FROM {cells}"
            ((rows, blanks),) = workspace.rows(counts)
            everywhere = f"SELECT 1 FROM {self._view(False)} WHERE {blank(range(self.arity))}"
            if rows + self._files.header != self._lines or (
                blanks and workspace.rows(f"{everywhere} LIMIT 1")
            ):
                return {}
            workspace.cached((self, "rows"), lambda: int(rows))
        shapes = workspace.rows(" UNION ALL ".join(self._shapes(index, cells) for index in indexes))
        return {i: _judged([row[1:] for row in shapes if row[0] == i]) for i in indexes}

    def _shapes(self, index: int, cells: str) -> str:
        """A row for each form that a column's cells have, with their places and two examples."""
        present = f"{self._cell(f'a{index}')} IS NOT NULL"
        distinct = f"SELECT DISTINCT a{index} AS c FROM {cells} WHERE {present}"
        header = f"c = {text.string(self._names[index])} OR " if self._names else ""
        cases = " ".join(
            f"WHEN {matches('c', form)} THEN '{name}'" for name, (_, form) in _FORMS.items()
        )
        form = f"CASE WHEN {header}{matches('c', _DOUBTFUL)} THEN 'doubtful' {cases} ELSE '' END"
        figures = (
            f"{index} AS i, form, MAX({spellings.places_of('c')}) AS p, MIN(c) AS a, MAX(c) AS z"
        )
        forms = f"SELECT c, {form} AS form FROM ({distinct}) AS d"
        return f"SELECT {figures} FROM ({forms}) AS f GROUP BY form"

    @cached_property
    def _lines(self) -> int:
        """Up to the last one that is not blank."""
        ends = trailing = 0
        with open(self._files.paths[0], "rb") as file:
            while block := file.read(_BLOCK):
                limits.current().poll()
                ends += block.count(b"\n")
                tail = block[-256:]
                trailing = tail[len(tail.rstrip(b"\r\n")) :].count(b"\n")
        return ends - trailing + 1


def _judged(shapes: list[tuple[str, int, str, str]]) -> _Profile | None:
    forms = {form for form, *_ in shapes}
    if not forms:
        return _Profile(_T.NULL)
    if "doubtful" in forms:
        return None
    odd = [cell for form, _, *cells in shapes if not form for cell in cells]
    if any(guess(cell) is _T.TEXT and cell.lstrip("+-").lower() != "nan" for cell in odd):
        return _Profile(_T.TEXT)
    places = max(most for _, most, *_ in shapes)
    for family in (["key", "decimal"], ["date", "seconds", "instant"], ["time"], ["boolean"]):
        if forms.issubset(family):
            form = max(forms, key=family.index)
            form = "instant" if form == "seconds" and len(forms) > 1 else form
            whole = form == "decimal" and not places
            return _Profile(
                _T.INTEGER if whole else _FORMS[form][0], form, places * (form == "decimal")
            )
    return None
