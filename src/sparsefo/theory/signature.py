"""The relations that a formula expects, read off its atoms, for when there is no data."""

from dataclasses import dataclass

from sparsefo.logic import syntax as s
from sparsefo.logic.distinct import DISTINCT, reads_as_distinct
from sparsefo.logic.messages import counted, error, quoted
from sparsefo.logic.operations import FUNCTIONS
from sparsefo.logic.traversal import bound_by, parts, walk
from sparsefo.logic.usage import formulas, listed_terms
from sparsefo.theory.extent import GIVE_DATA, refuse


@dataclass(frozen=True)
class _Shape:
    arity: int
    column_names: tuple[str, ...] | None


def expected_signature(program: s.Program) -> dict[str, _Shape]:
    roots = [*(definition.body for definition in program.definitions), *formulas(program)]
    uses: dict[str, list[s.Atom]] = {}
    nodes = [node for root in (*roots, *listed_terms(program)) for node in walk(root)]
    binders = [*(program.columns or ()), *(p for d in program.definitions for p in d.parameters)]
    binders += [binder for node in nodes for binder in bound_by(node)]
    defined = {definition.name for definition in program.definitions}
    for binder in binders:
        if isinstance(binder.sort, s.Values):
            refuse(binder, "without data, `invariance`", GIVE_DATA)
    refuse(
        next((n for n in nodes if isinstance(n, s.Field)), None),
        "without data, `invariance`",
        GIVE_DATA,
    )
    guards = [s.Atom(v.sort.table, (v,), place=v.sort.place) for v in binders if v.sort]
    for node in (*nodes, *guards):
        if isinstance(node, s.Atom) and node.relation not in defined:
            uses.setdefault(node.relation, []).append(node)
    if all(map(reads_as_distinct, uses.get(DISTINCT, ()))):
        uses.pop(DISTINCT, None)
    for name in FUNCTIONS.keys() & uses.keys():
        # With data, `let f(x) := abs(x + 1)` names a term, unless `abs` is a relation.
        if all(map(parts, uses[name])):
            del uses[name]
    return {name: _shape(atoms) for name, atoms in uses.items()}


def _shape(atoms: list[s.Atom]) -> _Shape:
    first = atoms[0]
    name, arity = quoted(first.relation), len(first.arguments)
    for atom in atoms:
        if (atom.columns is None) != (first.columns is None):
            hint = "without data, use one of the two ways throughout"
            raise error(f"{name} is used both by position and by column", atom.place, hint)
        if atom.columns is None and len(atom.arguments) != arity:
            message = (
                f"{name} has {counted(arity, 'argument')} before, but {len(atom.arguments)} here"
            )
            raise error(message, atom.place)
    names = {column.casefold(): column for atom in atoms for column in atom.columns or ()}
    return _Shape(len(names), tuple(names.values())) if names else _Shape(arity, None)
