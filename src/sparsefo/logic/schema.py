"""What a formula may ask of the data's relations, and the errors for names that it lacks."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, TypeAlias, cast

from sparsefo.errors import FormulaError
from sparsefo.logic import syntax as s
from sparsefo.logic.closures import not_binary
from sparsefo.logic.distinct import DISTINCT
from sparsefo.logic.messages import closest, counted, error, listed, narrowed, quoted
from sparsefo.logic.printer import show_name
from sparsefo.logic.tokens import BUILT_INS, KEYWORDS
from sparsefo.values.types import ValueType


class Shape(Protocol):
    """What an atom needs to know of a relation."""

    @property
    def arity(self) -> int | None:
        """None for an empty relation that fits any arity."""

    @property
    def column_names(self) -> tuple[str, ...] | None: ...


class TypedShape(Shape, Protocol):
    """What a field needs to know of a table."""

    def prefetch(self, indexes: Sequence[int]) -> None: ...

    def type_of(self, index: int) -> ValueType: ...

    def doubt(self, index: int) -> str | None: ...

    def caution(self, index: int, use: str) -> str | None: ...


Signature: TypeAlias = Mapping[str, Shape]


def is_typed(shape: Shape | None) -> bool:
    return hasattr(shape, "type_of")


def field_names(shape: Shape) -> tuple[str, ...]:
    """Columns without names are numbered from 1."""
    return shape.column_names or tuple(f"column{i + 1}" for i in range(shape.arity or 0))


def positions(column: str, names: Sequence[str]) -> list[int]:
    """Where a name stands; or, if nowhere, where it stands in another letter case."""
    return [i for i, name in enumerate(names) if name == column] or [
        i for i, name in enumerate(names) if name.casefold() == column.casefold()
    ]


class DataSchema:
    def __init__(self, signature: Signature, defined: Collection[str] = ()) -> None:
        """The ``defined`` names are suggested along with those of the relations."""
        self.signature, self._defined = signature, defined

    def shape(self, name: str, place: s.Place | None) -> Shape:
        if name not in self.signature:
            raise self._unknown_relation(name, place)
        return self.signature[name]

    def table(self, name: str, place: s.Place | None = None) -> TypedShape:
        if not is_typed(shape := self.shape(name, place)):
            hint = f"speak of its elements with atoms, as in {show_name(name)}(x, y)"
            raise error(f"here {quoted(name)} has no rows or fields", place, hint)
        return cast(TypedShape, shape)

    def index(self, table: str, column: str, place: s.Place | None) -> int:
        return _position(table, column, field_names(self.table(table, place)), place)

    def field(self, row: s.Variable, column: str, place: s.Place | None) -> s.Field:
        assert isinstance(row.sort, s.Rows)
        index = self.index(row.sort.table, column, place)
        return s.Field(
            row, column, index, type=self.table(row.sort.table).type_of(index), place=place
        )

    def typed(self, value: s.Value | s.Variable) -> s.Value | s.Variable:
        """The same, but a field of a whole row gets its type."""
        if isinstance(value, s.Field) and value.row.sort:
            return replace(value, type=self.table(value.row.sort.table).type_of(value.index))
        return value

    def value_of(self, variable: s.Variable) -> s.ValueOf:
        sort = variable.sort
        assert isinstance(sort, s.Values)
        type = self.table(sort.table).type_of(sort.index)
        return s.ValueOf(variable, type=type, place=variable.place)

    def positional(self, atom: s.Atom) -> s.Atom:
        shape = self.shape(atom.relation, atom.place)
        if shape.arity is None:
            return replace(atom, columns=None)
        if atom.columns is not None:
            return _by_position(atom, atom.columns, shape.column_names)
        if len(atom.arguments) != shape.arity:
            raise _wrong_arity(atom, shape.arity, shape.column_names)
        return atom

    def step(self, atom: s.Atom) -> s.Atom:
        """The atom under a closure."""
        if (arity := self.shape(atom.relation, atom.place).arity) not in (None, 2):
            raise not_binary(atom, arity or 0)
        return self.positional(atom)

    def _unknown_relation(self, name: str, place: s.Place | None) -> FormulaError:
        meant = closest(name, [*self.signature, *self._defined])
        if name != name.lower() and name.lower() in {*KEYWORDS, *BUILT_INS, DISTINCT}:
            guess = f"did you mean `{name.lower()}`, in lower case? "
        else:
            guess = _guess(meant) or ("did you mean `dist`? " if name == "distance" else "")
        known = [
            show_name(other) + ("" if shape.arity is None else f"/{shape.arity}")
            for other, shape in sorted(self.signature.items())
        ]
        hint = f"{guess}The data has {listed(known) or 'no relations'}."
        return error(f"relation {quoted(name)} does not exist", narrowed(place, name), hint)


def _by_position(atom: s.Atom, wanted: tuple[str, ...], names: tuple[str, ...] | None) -> s.Atom:
    if names is None:
        message = f"relation {quoted(atom.relation)} has no column names"
        raise error(message, atom.place, "give its arguments in order, with `_` for any value")
    cells: dict[int, s.Element | s.Wildcard] = {}
    for column, argument in zip(wanted, atom.arguments, strict=True):
        position = _position(atom.relation, column, names, atom.place)
        if position in cells:
            raise error(f"column {quoted(names[position])} is given twice", argument.place)
        cells[position] = argument
    arguments = tuple(cells.get(position, s.Wildcard()) for position in range(len(names)))
    return s.Atom(atom.relation, arguments, place=atom.place)


def _position(table: str, column: str, names: tuple[str, ...], whole: s.Place | None) -> int:
    if len(matches := positions(column, names)) == 1:
        return matches[0]
    relation, place = quoted(table), narrowed(whole, column)
    if matches:
        hint = "spell it exactly, or give the arguments of an atom in order"
        raise error(f"{relation} has several columns named {quoted(column)}", place, hint)
    endings = [name for name in names if name.casefold().endswith(f"_{column.casefold()}")]
    meant = endings[0] if len(endings) == 1 else closest(column, names)
    hint = f"{_guess(meant)}Its columns are {_names(names)}." if names else "It has no columns."
    raise error(f"relation {relation} has no column {quoted(column)}", place, hint)


def _wrong_arity(atom: s.Atom, arity: int, names: tuple[str, ...] | None) -> FormulaError:
    given = len(atom.arguments)
    message = f"relation {quoted(atom.relation)} takes {counted(arity, 'argument')}, not {given}"
    hint = "write `_` for a column that does not matter" if given < arity else "drop an argument"
    if names:
        example = f"{show_name(atom.relation)}({show_name(names[0])}: x)"
        hint = f"its columns are {_names(names)}; name those that matter, as in {example}"
    return error(message, atom.place, hint)


def _guess(meant: str | None) -> str:
    return "" if meant is None else f"did you mean {quoted(meant)}? "


def _names(names: tuple[str, ...]) -> str:
    return listed([show_name(name) for name in names])
