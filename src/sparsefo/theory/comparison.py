"""Evaluates a formula on the caller's data under several successors or orders, and compares.

Each successor is the paper's path for a low-admissibility ordering, forwards or backwards, with
ties broken at random. It is closed to a cycle and cut elsewhere, so that its ends vary too. That
adds one edge, so each keeps the data about as sparse as the default successor does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from sparsefo.data.build import build_store
from sparsefo.data.draft import EMPTY_KEY, Draft, DraftTable
from sparsefo.data.store import Ids, Store
from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import Leaf, rewrite_program
from sparsefo.logic.usage import formulas, usage
from sparsefo.logic.variables import answer_columns
from sparsefo.problem import first_rows, make_evaluator
from sparsefo.sparsity.measures import ranked
from sparsefo.sparsity.successor import successor_path
from sparsefo.theory.results import Arrangement, Counterexample, Invariance
from sparsefo.theory.unknown_values import sort_key

_ORDERINGS = 4
"""Each gives two trials: forwards and backwards."""
_MOST_ANSWERS = 1_000_000
"""Beyond this many answers, only their numbers are compared."""


@dataclass(frozen=True, eq=False)
class _Outcome:
    """What one formula gave under one successor and one order."""

    path: Ids | None
    order: Ids | None
    count: int
    rows: Ids | None


def compare_on(store: Store, program: s.Program, vary_order: bool, engine: str) -> Invariance:
    used = usage(program)
    vary_order &= used.order
    paths = _paths(store) if used.successor else [None] * (2 * _ORDERINGS)
    orders = _orders(store) if vary_order else [None] * (2 * _ORDERINGS)
    trials = (
        evaluate(store, program, engine, path, order)
        for path, order in zip(paths, orders, strict=True)
    )
    baseline = next(trials)
    for outcomes in trials:
        for number, (first, second) in enumerate(zip(baseline, outcomes, strict=True)):
            if found := _difference(store, program.columns or (), first, second):
                rule = program.rules[number].name if program.rules else None
                return Invariance(replace(found, rule=rule), "Not invariant on this data:")
    varied = " and ".join(["successors"] * used.successor + ["orders"] * vary_order)
    listed = all(outcome.rows is not None for outcome in baseline)
    same = "result" if listed else "number of answers"
    summary = f"The same {same} under {2 * _ORDERINGS} choices of {varied}."
    return Invariance(None, f"{summary} Another choice, or other data, may still differ.")


def _paths(store: Store) -> Iterator[Ids]:
    graph, rng = store.gaifman(), np.random.default_rng(0)
    renaming = np.arange(len(store), dtype=np.int32)
    for cut in range(_ORDERINGS):
        path = renaming[successor_path(ranked(graph, renaming))]
        path = np.roll(path, cut * len(path) // _ORDERINGS)
        yield from (path, path[::-1].copy())
        renaming = rng.permutation(renaming)


def _orders(store: Store) -> Iterator[Ids]:
    rng = np.random.default_rng(1)
    order = np.argsort(store.universe.ranks(), kind="stable").astype(np.int32)
    for _ in range(_ORDERINGS):
        yield from (order, order[::-1].copy())
        order = rng.permutation(order)


def evaluate(
    store: Store, program: s.Program, engine: str, path: Ids | None, order: Ids | None
) -> list[_Outcome]:
    columns = program.columns or tuple(map(s.Variable, answer_columns(program)))
    original = np.arange(len(store), dtype=np.int32)
    if order is not None:
        positions = np.argsort(order)
        program = _with_positions(program, store, positions.tolist())
        store = _renamed(store, positions)
        original = order[store.universe.ranks()]
    successor = None if path is None else np.argsort(original).astype(np.int32)[path]
    evaluator = make_evaluator(engine, store, usage(program), successor)
    outcomes = []
    for formula in formulas(program):
        count, rows = evaluator.count(formula, columns), None
        if count <= _MOST_ANSWERS:
            batches = first_rows(evaluator.answers(formula, columns), count)
            rows = np.concatenate([np.empty((0, len(columns)), np.int32), *batches])
            rows = rows if order is None else original[rows]
        outcomes.append(_Outcome(path, order, count, rows))
    return outcomes


def _renamed(store: Store, positions: np.ndarray) -> Store:
    """The same structure with each element spelled as its position, which ``<`` then follows."""
    keys = np.append(positions, EMPTY_KEY)
    draft = Draft(objects={})
    draft.declared.append(positions)
    for name, relation in store.relations.items():
        draft.tables[name] = DraftTable([keys[column] for column in relation.columns])
    renamed = build_store(draft)
    unchanged = {name: each for name, each in store.relations.items() if not each.columns}
    return Store(renamed.universe, {**renamed.relations, **unchanged})


def _with_positions(program: s.Program, store: Store, positions: Sequence[int]) -> s.Program:
    """Rename constants likewise. Those not in the data become text, which lies above numbers."""
    constants = usage(program).constants
    levels = {key: level for level, key in enumerate(sorted({sort_key(c.text) for c in constants}))}
    renaming = {}
    for constant in constants:
        found = store.universe.find(constant.text, constant.numeric)
        absent = f"absent {levels[sort_key(constant.text)]:07}"
        renaming[constant] = s.Constant(absent if found is None else str(positions[found]))
    return rewrite_program(program, partial(_rename_constants, renaming))


def _rename_constants(renaming: dict[s.Constant, s.Constant], leaf: Leaf) -> s.Formula:
    def renamed(term: Any) -> Any:
        return renaming.get(term, term)

    if isinstance(leaf, s.Atom | s.Call):
        return replace(leaf, arguments=tuple(map(renamed, leaf.arguments)))
    return replace(leaf, left=renamed(leaf.left), right=renamed(leaf.right))


def _difference(
    store: Store, columns: Sequence[s.Variable], first: _Outcome, second: _Outcome
) -> Counterexample | None:
    if first.count < second.count:
        first, second = second, first
    answer = {}
    if columns and first.rows is not None and second.rows is not None:
        row = _row_of_first_only(first.rows, second.rows)
        if row is not None:
            answer = {c.name: _member(store, c.sort, row[i : i + 1]) for i, c in enumerate(columns)}
    if not answer and first.count == second.count:
        return None

    def values(elements: Ids | None) -> tuple[Any, ...] | None:
        return None if elements is None else tuple(store.universe.values(elements))

    one, other = (Arrangement(values(each.path), values(each.order)) for each in (first, second))
    return Counterexample(
        one, other, None, answer, (first.count, second.count) if columns else None
    )


def _member(store: Store, sort: s.Sort, number: Ids) -> Any:
    if sort is None:
        return store.universe.values(number)[0]
    if isinstance(sort, s.Rows):
        return f"row {number[0] + 1} of {sort.table}"
    from sparsefo.values.keys import distinct

    return distinct(store.tables[sort.table].column(sort.index)).take(number).to_python()[0]


def _row_of_first_only(first: Ids, second: Ids) -> Ids | None:
    whole_row = np.dtype((np.void, first.itemsize * first.shape[1]))
    ours, theirs = (np.ascontiguousarray(rows).view(whole_row).ravel() for rows in (first, second))
    missing = np.flatnonzero(~np.isin(ours, theirs, assume_unique=True))
    return first[missing[0]] if len(missing) else None
