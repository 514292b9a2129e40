"""Making a failing case small: drop a part, and keep the change if the case still fails alike.

The planner picks a kernel by the size of the data, so the data stops shrinking at that threshold.
"""

import time
from dataclasses import replace

from guarded import parse

import sparsefo
from differential.judging import judged
from differential.structures import Data
from differential.tensors import TooLarge
from differential.trees import places, replaced
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show
from sparsefo.logic.traversal import parts
from sparsefo.logic.variables import free_variables

_MOST_PIECES = 32
"""Rows are dropped in pieces of at least this share, since each trial builds a new structure."""


def shrunk(case, seconds, judge=judged):
    """The smallest case found in about so long, and its outcome."""
    shrinker = _Shrinker(case, time.monotonic() + seconds, judge)
    while shrinker.outcome.kind != "agrees":
        before = shrinker.case
        shrinker.round()
        if shrinker.case is before:
            break
    return shrinker.case, shrinker.outcome


def _symptom(outcome):
    return outcome.kind, outcome.detail.partition(":")[0] if outcome.kind == "crash" else ""


class _Shrinker:
    def __init__(self, case, deadline, judge):
        self.case, self.outcome = case, judge(case)
        self._deadline, self._judge = deadline, judge

    def round(self):
        self._thin(self.case.earlier, lambda kept: replace(self.case, earlier=tuple(kept)))
        if self.case.question.call != "count":
            self._accepts(self._asking(call="count"))
        self._drop_relations()
        while any(
            self._accepts(self._asking(formula=text))
            for text in _simpler(self.case.question.formula)
        ):
            pass
        self._drop_relations()
        self._thin(self.case.data.universe, self._on_elements)
        for name, rows in self.case.data.relations.items():
            self._thin(rows, lambda kept, name=name: self._with_rows(name, kept))

    def _accepts(self, case):
        if time.monotonic() > self._deadline:
            return False
        try:
            outcome = self._judge(case)
        except TooLarge:
            return False
        if _symptom(outcome) != _symptom(self.outcome):
            return False
        self.case, self.outcome = case, outcome
        return True

    def _thin(self, items, case_with):
        """Drop runs of items: all of them, then halves, then quarters, and so on."""
        items = list(items)
        run = len(items)
        while run and run >= len(items) // _MOST_PIECES:
            start = 0
            while start < len(items) and time.monotonic() < self._deadline:
                kept = items[:start] + items[start + run :]
                if self._accepts(case_with(kept)):
                    items = kept
                else:
                    start += run
            run //= 2

    def _asking(self, **changes):
        return replace(self.case, question=replace(self.case.question, **changes))

    def _drop_relations(self):
        texts = "".join(question.formula for question in (*self.case.earlier, self.case.question))
        for name in list(self.case.data.relations):
            if f"{name}(" not in texts:
                kept = {other: r for other, r in self.case.data.relations.items() if other != name}
                self._accepts(replace(self.case, data=Data(self.case.data.universe, kept)))

    def _with_rows(self, name, rows):
        data = self.case.data
        return replace(self.case, data=Data(data.universe, data.relations | {name: rows}))

    def _on_elements(self, elements):
        inside = {None, *elements}
        relations = {
            name: [row for row in rows if inside.issuperset(row)]
            for name, rows in self.case.data.relations.items()
        }
        return replace(self.case, data=Data(tuple(elements), relations))


def _simpler(text):
    """Shorter texts that are still formulas, the shortest first."""
    program = parse(text)
    programs = [replace(program, columns=None)]
    for definition in program.definitions:
        if text.count(f"{definition.name}(") == 1:
            kept = tuple(other for other in program.definitions if other is not definition)
            programs.append(replace(program, definitions=kept))
    for path, node in places(program):
        programs += [replaced(program, path, new) for new in _substitutes(node, program)]
    for shorter in sorted({show(_closed(each)) for each in programs}, key=lambda t: (len(t), t)):
        if len(shorter) < len(text):
            try:
                parse(shorter)
            except sparsefo.FormulaError:
                continue
            yield shorter


def _substitutes(node, program):
    kind = s.Formula if isinstance(node, s.Formula) else s.Quantity
    yield from (
        inner for path, inner in places(node) if 0 < len(path) < 4 and isinstance(inner, kind)
    )
    yield from map(s.Truth, (True, False)) if kind is s.Formula else map(s.Integer, (0, 1))
    if isinstance(node, s.And | s.Or) and len(operands := parts(node)) > 2:
        for i in range(len(operands)):
            yield type(node)(operands[:i] + operands[i + 1 :])
    if isinstance(node, s.Call):
        yield from (d.body for d in program.definitions if d.name == node.name)


def _closed(program):
    """An edit may free a variable, and then the list of columns must go."""
    listed = {variable.name for variable in program.columns or ()}
    fits = listed.issuperset(free_variables(program.body))
    return program if fits else replace(program, columns=None)
