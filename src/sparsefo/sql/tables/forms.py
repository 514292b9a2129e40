"""The type of a text file's column, from the forms of its cells, by the native catalogue's rules.

The file's beginning tells which family of forms to try. A cell that engines may read in another
way than the native reader, such as a padded one, leaves the column without a profile.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sparsefo.data.cells import RawColumn
from sparsefo.data.declared import Declared
from sparsefo.sql import text
from sparsefo.sql.values import spellings
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.values.operations import defined
from sparsefo.sql.values.spellings import matches
from sparsefo.values.scalars import guess
from sparsefo.values.signatures import common_type
from sparsefo.values.types import INSTANTS, NUMBERS, ValueType

_T = ValueType
_FORMS = {
    "key": (_T.INTEGER, "0|-?[1-9][0-9]{0,17}"),
    "decimal": (_T.DECIMAL, "-?(0|[1-9][0-9]*)([.][0-9]+)?"),
    "scientific": (_T.DECIMAL, spellings.ANY_NUMBER),
    "date": (_T.DATE, spellings.DATE),
    "seconds": (_T.TIMESTAMP, f"{spellings.DATE}[T ]([01][0-9]|2[0-3])(:[0-5][0-9]){{2}}Z?"),
    "instant": (_T.TIMESTAMP, spellings.INSTANT),
    "time": (_T.TIME, spellings.TIME),
    "boolean": (_T.BOOLEAN, spellings.BOOLEAN),
}
"""From the narrowest on."""
_DOUBTFUL = "(?s)[ \t].*|.*[ \t]|.*\r.*|[+-]?[0-9][0-9. '\u2019\u00a0\u202f]*,[0-9][0-9,.eE+-]*"
_MOST_PLACES = 30


class ColumnForm(NamedTuple):
    type: ValueType
    form: str = ""
    places: int = 0
    zone: str | None = None

    def value(self, cell: str) -> SqlValue:
        if self.type is _T.FLOAT:
            return SqlValue(defined(f"CAST({cell} AS DOUBLE)"), self.type, written=cell)
        if self.form == "scientific":
            return spellings.any_number_from(cell, self.type, self.places)
        if self.form in ("key", "decimal"):
            number = spellings.number_from(cell, self.type, self.places)
            return number.bare if self.form == "key" else number
        type = _FORMS[self.form][0] if self.form else self.type
        value = spellings.read_from(cell, type, plain=self.form == "seconds")
        return replace(value, type=self.type, zone=self.zone) if self.form else value


class Beginning(NamedTuple):
    """What a column's first cells suggest."""

    type: ValueType
    repeats: bool
    """Whether it pays to look at each different cell only once."""
    cells: list[str]

    @property
    def expected(self) -> ColumnForm | None:
        """The column's form if no cell is odd, for the types that need no further figures."""
        forms = {_T.TEXT: "", _T.INTEGER: "key", _T.DATE: "date", _T.BOOLEAN: "boolean"}
        return ColumnForm(self.type, forms[self.type]) if self.type in forms else None


def beginning_of(raw: RawColumn) -> Beginning:
    cells = set(map(str, filter(None, raw.texts().scalars())))
    is_unsure = all(cell.lstrip("+-").lower() == "nan" for cell in cells)
    type = _T.NULL if is_unsure else raw.field().type
    return Beginning(type, 10 * len(cells) < 9 * len(raw), sorted(cells))


def _cells(table: str, column: str, begun: Beginning) -> str:
    return f"({text.select([f'{column} AS c'], table, distinct=begun.repeats)}) AS d"


def odd_query(table: str, column: str, begun: Beginning, name: str | None, is_bare: bool) -> str:
    """Whether some cell may not have the expected form. ``name`` is a header that may recur, and
    ``is_bare`` says that no cell has white space or a comma."""
    if (expected := begun.expected) is None:
        return "1"
    if is_bare and not expected.form:
        return f"COUNT(CASE WHEN {column} = {text.string(name)} THEN 1 END)" if name else "0"
    odd = (
        f"NOT {matches('c', _FORMS[expected.form][1])}"
        if expected.form
        else matches("c", _DOUBTFUL)
    )
    odd += f" OR c = {text.string(name)}" if name else ""
    return f"(SELECT COUNT(*) FROM {_cells(table, column, begun)} WHERE {odd})"


def shapes_query(table: str, column: str, begun: Beginning, name: str | None) -> str:
    """A row for each form among the cells, with two examples, its places and its zones."""
    tried = {form: pair[1] for form, pair in _FORMS.items() if common_type([pair[0], begun.type])}
    cases = [f"WHEN {matches('c', pattern)} THEN '{form}'" for form, pattern in tried.items()]
    cases += [f"WHEN {matches('c', _DOUBTFUL)} THEN 'doubtful'"]
    cases[:0] = [f"WHEN c = {text.string(name)} THEN 'doubtful'"] if name else []
    places = zones = "0"
    if "decimal" in tried:
        places = f"CASE form WHEN 'decimal' THEN {spellings.places_of('c')} "
        places += f"WHEN 'scientific' THEN {spellings.parts_of_number('c')[1]} ELSE 0 END"
    if "instant" in tried:
        zones = text.one_if(matches("c", ".{16,}(Z|[+-][0-9]{2}:[0-9]{2})"))
    form = f"CASE {' '.join(cases)} ELSE '' END AS form"
    forms = text.select(["c", form], _cells(table, column, begun), ["c IS NOT NULL"])
    figures = ["form", "MIN(c) AS a", "MAX(c) AS z", f"MAX({places}) AS p", f"MAX({zones}) AS u"]
    return text.select(figures, f"({forms}) AS f", group=["form"])


def judged(shapes: Sequence[Sequence[Any]], begun: ValueType) -> ColumnForm | None:
    forms = {form for form, *_ in shapes}
    if not forms:
        return ColumnForm(_T.NULL)
    if "doubtful" in forms:
        return None
    odd = [cell for form, first, last, *_ in shapes if not form for cell in (first, last)]
    if begun is _T.TEXT or any(map(_is_word, odd)):
        return ColumnForm(_T.TEXT)
    if odd or (type := common_type([_FORMS[form][0] for form in forms])) is None:
        return None
    form = max(forms, key=list(_FORMS).index)
    form = "instant" if form == "seconds" and len(forms) > 1 else form
    places = max(0, *(int(shape[3]) for shape in shapes))
    if places > _MOST_PLACES:
        return None
    type = _T.INTEGER if form == "decimal" and not places else type
    return ColumnForm(type, form, places, "UTC" if any(shape[4] for shape in shapes) else None)


def _is_word(cell: str) -> bool:
    return guess(cell) is _T.TEXT and cell.lstrip("+-").lower() != "nan"


def as_declared(profile: ColumnForm, declared: Declared) -> ColumnForm | None:
    """None unless the cells have the declared type, or a narrower one, in its usual forms."""
    wanted = declared.type
    if wanted is _T.TEXT:
        return ColumnForm(wanted)
    is_wider = (
        profile.type in (*NUMBERS, *INSTANTS) and common_type([profile.type, wanted]) is wanted
    )
    fits = declared.pattern is None and (profile.type is wanted or is_wider)
    return profile._replace(type=wanted) if fits else None
