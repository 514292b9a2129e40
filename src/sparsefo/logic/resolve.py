"""Fits a program to the relations of the data, and makes every atom positional."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Protocol, TypeAlias

from sparsefo.errors import FormulaError
from sparsefo.logic import syntax as s
from sparsefo.logic.closures import atoms_under_closures, not_binary
from sparsefo.logic.distinct import DISTINCT, spelled_out
from sparsefo.logic.messages import closest, counted, error, listed, narrowed, quoted
from sparsefo.logic.printer import show_name
from sparsefo.logic.tokens import BUILT_INS, KEYWORDS
from sparsefo.logic.traversal import Leaf, rewrite_program
from sparsefo.logic.usage import formulas
from sparsefo.logic.variables import answer_columns


class Shape(Protocol):
    """What a formula needs to know of a relation."""

    @property
    def arity(self) -> int | None:
        """None for an empty relation that fits any arity."""

    @property
    def column_names(self) -> tuple[str, ...] | None: ...


Signature: TypeAlias = Mapping[str, Shape]


def resolve(program: s.Program, signature: Signature) -> s.Program:
    """Check every atom, in unused definitions too. ``store.relations`` is a signature.

    The result lists its answer columns, since putting arguments in position may reorder them.
    """
    if names := answer_columns(program):
        program = replace(program, columns=program.columns or tuple(map(s.Variable, names)))
    for body in (*(definition.body for definition in program.definitions), *formulas(program)):
        for step in atoms_under_closures(body):
            if step.relation not in signature:
                raise _unknown_relation(step, program, signature)
            if (arity := signature[step.relation].arity) is not None and arity != 2:
                raise not_binary(step, arity)
    return rewrite_program(program, partial(_resolve_leaf, program, signature))


def _resolve_leaf(program: s.Program, signature: Signature, leaf: Leaf) -> s.Formula:
    if not isinstance(leaf, s.Atom):
        return leaf
    if leaf.relation not in signature:
        if leaf.relation == DISTINCT:
            return spelled_out(leaf)
        raise _unknown_relation(leaf, program, signature)
    shape = signature[leaf.relation]
    if shape.arity is None:
        return replace(leaf, columns=None)
    if leaf.columns is not None:
        return _by_position(leaf, leaf.columns, shape.column_names)
    if len(leaf.arguments) != shape.arity:
        raise _wrong_arity(leaf, shape.arity, shape.column_names)
    return leaf


def _by_position(atom: s.Atom, wanted: tuple[str, ...], names: tuple[str, ...] | None) -> s.Atom:
    if names is None:
        message = f"relation {quoted(atom.relation)} has no column names"
        raise error(message, atom.place, "give its arguments in order, with `_` for any value")
    cells: dict[int, s.Element | s.Wildcard] = {}
    for column, argument in zip(wanted, atom.arguments, strict=True):
        position = _position(atom, column, names)
        if position in cells:
            raise error(f"column {quoted(names[position])} is given twice", argument.place)
        cells[position] = argument
    arguments = tuple(cells.get(position, s.Wildcard()) for position in range(len(names)))
    return s.Atom(atom.relation, arguments, place=atom.place)


def _position(atom: s.Atom, column: str, names: tuple[str, ...]) -> int:
    matches = [i for i, name in enumerate(names) if name == column] or [
        i for i, name in enumerate(names) if name.casefold() == column.casefold()
    ]
    if len(matches) == 1:
        return matches[0]
    relation, place = quoted(atom.relation), narrowed(atom.place, column)
    if matches:
        hint = "spell it exactly, or give the arguments in order"
        raise error(f"{relation} has several columns named {quoted(column)}", place, hint)
    hint = f"{_guess(closest(column, names))}Its columns are {_names(names)}."
    raise error(f"relation {relation} has no column {quoted(column)}", place, hint)


def _unknown_relation(atom: s.Atom, program: s.Program, signature: Signature) -> FormulaError:
    name = atom.relation
    meant = closest(name, [*signature, *(definition.name for definition in program.definitions)])
    if name != name.lower() and name.lower() in {*KEYWORDS, *BUILT_INS, DISTINCT}:
        guess = f"did you mean `{name.lower()}`, in lower case? "
    else:
        guess = _guess(meant) or ("did you mean `dist`? " if name == "distance" else "")
    known = [
        show_name(other) + ("" if shape.arity is None else f"/{shape.arity}")
        for other, shape in sorted(signature.items())
    ]
    hint = f"{guess}The data has {listed(known) or 'no relations'}."
    return error(f"relation {quoted(name)} does not exist", narrowed(atom.place, name), hint)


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
