"""Trades the successor for the tree T that it walks (Lemma 5 and Theorem 4 of the paper).

The structure gains T as two child relations and the parity of each depth, so its Gaifman graph
becomes G+T. One fixed first-order definition then reads the successor off T. As ``dist`` would
now see the edges of T, it is written out over a further relation that holds the edges of G.

Cost, given the ordering: nearly linear in the size of the structure.
"""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from sparsefo import limits
from sparsefo.data.atomic import atomic_folder
from sparsefo.data.store import EMPTY, Graph, Ids, Relation, Store
from sparsefo.data.structure import Structure, store_of
from sparsefo.data.writers import write_store
from sparsefo.errors import FormulaError
from sparsefo.formula import Formula, FormulaLike, parse, program_of
from sparsefo.logic import syntax as s
from sparsefo.logic.closures import atoms_under_closures
from sparsefo.logic.printer import show
from sparsefo.logic.resolve import resolve
from sparsefo.logic.traversal import Leaf, rewrite_program
from sparsefo.logic.usage import formulas, listed_terms, usage
from sparsefo.problem import successor_relations
from sparsefo.sparsity.successor import Forests, build_trees
from sparsefo.theory.extent import first_row_or_value, refuse

_PREFIX = "Tree"
_DATA, _FORMULA = "data", "formula.fo"

_SUCCESSOR = """
let {T}Leaf(v) := ~{T}First(v, _);
let {T}Last(v, c) := {T}Second(v, c) | {T}First(v, c) & ~{T}Second(v, _);
let {T}Siblings(a, b) := exists v. {T}First(v, a) & {T}Second(v, b);
let {T}Starts(v, y) := v = y & ({T}Even(v) | {T}Leaf(v)) | {T}Odd(v) & {T}First(v, y);
let {T}Ends(v, x) := v = x & ({T}Odd(v) | {T}Leaf(v)) | {T}Even(v) & {T}Last(v, x);
let {T}Succ(x, y) :=
    {T}Even(x) & (exists c. {T}First(x, c) & {T}Starts(c, y))
  | {T}Odd(y) & (exists c. {T}Last(y, c) & {T}Ends(c, x))
  | exists a. {T}Ends(a, x) & exists b. {T}Siblings(a, b) & {T}Starts(b, y);
"""
"""The walk of v's subtree starts at y if Starts(v, y), and ends at x if Ends(v, x). It goes from
an even vertex to its first subtree, from the last subtree to an odd vertex, or between subtrees."""


@dataclass(frozen=True)
class Reduction:
    """An expanded structure, and a formula without ``succ`` that has the same answers on it."""

    structure: Structure
    formula: Formula

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Create a folder that holds ``data/``, with a CSV file a relation, and ``formula.fo``.

        An existing folder must be empty, or hold only an earlier reduction, which is replaced.
        """
        with atomic_folder(folder, replace=_holds_a_reduction(Path(folder))) as scratch:
            write_store(store_of(self.structure), scratch / _DATA)
            (scratch / _FORMULA).write_bytes(_heading(scratch) + f"{self.formula}\n".encode())


def reduce(data: Structure, formula: FormulaLike) -> Reduction:
    """Replace ``succ`` by a first-order definition over a tree that keeps the data sparse.

    The definition yields the very successor that ``check``, ``count`` and ``query`` use.

    >>> import sparsefo
    >>> reduced = reduce(Structure.from_edges([(1, 2), (2, 3)]), "exists y. succ(x, y)")
    >>> sparsefo.count(reduced.structure, reduced.formula)
    2
    """
    store = store_of(data)
    with limits.limited(limits.current()):
        program = resolve(program_of(formula), store.tables)
        hint = "a reduced structure keeps only sets of elements: write atoms, as in `T(id: x)`"
        refuse(first_row_or_value(program), "`reduce`", hint)
        prefix = _free_prefix([*store.relations, *(each.name for each in program.definitions)])
        used = usage(program)
        added = _tree_relations(build_trees(store.gaifman(successor_relations(store, used))))
        if used.distance:
            added["Adjacent"] = _adjacency(store.gaifman())
        relations = {**store.relations, **{prefix + name: each for name, each in added.items()}}
        text = _Translation(store, prefix).text(replace(program, definitions=used.definitions))
    try:
        return Reduction(Structure(Store(store.universe, relations)), parse(text))
    except FormulaError as failure:
        raise FormulaError(f"after the reduction, {failure}") from None


def _heading(folder: Path) -> bytes:
    """It lists the files, so that a later run can tell whether someone has added any."""
    files = " ".join(sorted(os.listdir(folder / _DATA)))
    return os.fsencode(f"# Written by sparsefo reduce, for these files in data/: {files}\n")


def _holds_a_reduction(folder: Path) -> bool:
    try:
        names = {entry.name for entry in folder.iterdir()}
        formula = (folder / _FORMULA).read_bytes()
        return names == {_DATA, _FORMULA} and formula.startswith(_heading(folder))
    except OSError:
        return False


def _free_prefix(names: Collection[str]) -> str:
    """One that starts no name in any letter case, since some file systems ignore case."""
    prefixes = (_PREFIX if number == 1 else f"T{number}_" for number in count(1))
    return next(p for p in prefixes if not any(n.lower().startswith(p.lower()) for n in names))


def _tree_relations(trees: Forests) -> dict[str, Relation]:
    """An only child counts as the first. Even and Odd between them hold every element."""
    has_first = trees.first_child != EMPTY
    first = np.where(has_first, trees.first_child, trees.second_child)
    second = np.where(has_first, trees.second_child, EMPTY)
    elements = np.arange(len(first), dtype=np.int32)

    def children(child: Ids) -> Relation:
        return _relation(parent=elements[child != EMPTY], child=child[child != EMPTY])

    return {
        "First": children(first),
        "Second": children(second),
        "Even": _relation(element=elements[~trees.odd_depth]),
        "Odd": _relation(element=elements[trees.odd_depth]),
    }


def _adjacency(graph: Graph) -> Relation:
    sources = np.repeat(np.arange(len(graph), dtype=np.int32), np.diff(graph.offsets))
    return replace(_relation(source=sources, target=graph.targets), symmetric=True)


def _relation(**columns: Ids) -> Relation:
    arrays = tuple(columns.values())
    return Relation(arrays, len(arrays[0]), len(arrays), tuple(columns))


class _Translation:
    def __init__(self, store: Store, prefix: str) -> None:
        self._store, self._prefix = store, prefix
        self._empty_steps: list[s.Atom] = []
        """The steps of closures whose relation has no rows. They must stay steps."""
        self._balls: dict[int, str] = {}
        """For each radius in use, its definition, after those that it needs."""

    def text(self, program: s.Program) -> str:
        bodies = [*(definition.body for definition in program.definitions), *formulas(program)]
        bodies += listed_terms(program)
        steps = [step for body in bodies for step in atoms_under_closures(body)]
        self._empty_steps = [a for a in steps if self._store.relations[a.relation].arity is None]
        plain = show(rewrite_program(program, self._translate))
        if self._empty_steps:
            plain = f"let {self._prefix}NoStep(x, y) := false;\n{plain}"
        return "\n".join([_SUCCESSOR.format(T=self._prefix), *self._balls.values(), plain])

    def _translate(self, leaf: Leaf) -> s.Formula:
        match leaf:
            case s.Successor(left, right):
                return s.Call(f"{self._prefix}Succ", (left, right))
            case s.Distance():
                return self._distance(leaf)
            case s.Atom(_, ends) if leaf in self._empty_steps:
                return s.Call(f"{self._prefix}NoStep", ends)
            case s.Atom(name) if self._store.relations[name].arity is None:
                return s.Truth(False)  # A file has one arity, and this relation fits any.
        return leaf

    def _distance(self, atom: s.Distance) -> s.Formula:
        def within(radius: int) -> s.Formula:
            return (
                s.Call(self._ball(radius), (atom.left, atom.right))
                if radius >= 0
                else s.Truth(False)
            )

        if atom.operator in ("=", "!="):
            positive: s.Formula = s.And((within(atom.radius), s.Not(within(atom.radius - 1))))
        else:
            positive = within(atom.radius - (atom.operator in ("<", ">=")))
        return positive if atom.operator in ("=", "<", "<=") else s.Not(positive)

    def _ball(self, radius: int) -> str:
        """The name of a definition of ``dist <= radius``. Halving keeps the nesting logarithmic."""
        name = f"{self._prefix}Within{radius}"
        if radius not in self._balls:
            if radius <= 1:
                body = "x = y" + f" | {self._prefix}Adjacent(x, y)" * radius
            else:
                near, far = self._ball(radius // 2), self._ball(radius - radius // 2)
                body = f"exists z. {far}(x, z) & {near}(z, y)"
            self._balls[radius] = f"let {name}(x, y) := {body};"
        return name
