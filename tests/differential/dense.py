"""The meaning of a formula, read off its syntax tree with dense arrays.

It sees the data as plain rows, and takes nothing from sparsefo but the tree.
A scope maps each variable to an axis, or to the constant that a caller of a definition gave.

Cost: about n^k, where k variables are related at once. ``TooLarge`` is raised beyond
``tensors.MOST_CELLS``.
"""

import operator
import re
from fractions import Fraction
from functools import cached_property
from itertools import combinations, count, permutations
from typing import NamedTuple

import numpy as np

from differential import tensors
from differential.tensors import Tensor, combined, product, scalar
from sparsefo.logic import syntax as s
from sparsefo.logic.builder import compared
from sparsefo.logic.variables import answer_columns

_SIGNS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
}
_NUMERAL = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_EMPTY = -1
_MOST_BIG_INTEGERS = 70_000


class Meaning(NamedTuple):
    """The answers of a formula: the rows, of element numbers, at which all factors hold."""

    columns: tuple[str, ...]
    count: int
    factors: list[Tensor]

    def holds(self, rows):
        verdicts = np.ones(len(rows), bool)
        for axes, cells in self.factors:
            verdicts &= cells[tuple(rows[:, axis] for axis in axes)]
        return verdicts


def _value(text):
    return (0, Fraction(text)) if _NUMERAL.fullmatch(text) else (1, text)


class Dense:
    """Elements are numbered by their place in ``data.universe``."""

    def __init__(self, data):
        self.size = len(data.universe)
        self.numbers = {text: number for number, text in enumerate(data.universe)}
        self._values = [_value(text) for text in data.universe]
        self._atoms = {}
        self._tables = {
            name: np.array([[self.numbers[v] if v else _EMPTY for v in row] for row in rows])
            for name, rows in data.relations.items()
        }

    def meaning(self, program, backwards=False):
        """``succ`` runs along the universe, or ``backwards``."""
        columns = answer_columns(program)
        self._definitions = {definition.name: definition for definition in program.definitions}
        self._step = -1 if backwards else 1
        self._axes = count(len(columns))
        axes = range(len(columns))
        factors = self._factors(program.body, dict(zip(columns, axes, strict=True)))
        return Meaning(columns, int(tensors.number(self.size, factors, axes).cells), factors)

    def _factors(self, formula, scope, wanted=True):
        """Tensors that all hold just where the formula has the wanted truth value."""
        match formula, wanted:
            case s.Not(operand), _:
                return self._factors(operand, scope, not wanted)
            case (s.And(operands), True) | (s.Or(operands), False):
                return [f for part in operands for f in self._factors(part, scope, wanted)]
            case s.Implies(premise, conclusion), False:
                return self._factors(premise, scope) + self._factors(conclusion, scope, False)
            case (s.Exists(variables, body), True) | (s.Forall(variables, body), False):
                inner, axes = self._bind(variables, scope)
                return tensors.some(self.size, self._factors(body, inner, wanted), axes)
            case s.Call(name, arguments), True:
                definition = self._definitions[name]
                inner, axes = {}, []
                for parameter, argument in zip(definition.parameters, arguments, strict=True):
                    if isinstance(argument, s.Wildcard):
                        axes.append(next(self._axes))
                        inner[parameter.name] = axes[-1]
                    else:
                        inner[parameter.name] = _term(argument, scope)
                return tensors.some(self.size, self._factors(definition.body, inner), axes)
            case s.And() | s.Or() | s.Implies() | s.Exists() | s.Forall() | s.Call(), _:
                return [_negated(product(self.size, self._factors(formula, scope, not wanted)))]
        tensor = self._tensor(formula, scope)
        return [tensor if wanted else _negated(tensor)]

    def _tensor(self, formula, scope):
        match formula:
            case s.Truth(value):
                return scalar(value)
            case s.Iff(left, right):
                sides = [product(self.size, self._factors(side, scope)) for side in (left, right)]
                return combined(self.size, operator.eq, *sides)
            case s.CountComparison(left, sign, right):
                axes, cells = self._calculated(left, sign, right, scope)
                return Tensor(axes, cells.astype(bool, copy=False))
            case s.Atom("distinct", arguments):
                unequal = [compared(a, "!=", b, None) for a, b in combinations(arguments, 2)]
                return product(self.size, self._factors(s.And(tuple(unequal)), scope))
            case s.Closure():
                return self._pair(self._closure(formula), *formula.ends, scope)
            case s.Atom(name, arguments, None):
                return self._atom(name, [_term(a, scope) for a in arguments])
            case s.Successor(left, right):
                return self._pair(np.eye(self.size, k=self._step, dtype=bool), left, right, scope)
            case s.Distance(left, right, sign, radius):
                near, far = (_SIGNS[sign](d, radius) for d in (self._distances, np.inf))
                return self._pair(near, left, right, scope, missing=far)
            case s.Comparison(left, "=" | "!=" as sign, right):
                same = self._pair(np.eye(self.size, dtype=bool), left, right, scope)
                return same if sign == "=" else _negated(same)
            case s.Comparison(left, sign, right):
                return self._ordered(_term(left, scope), _SIGNS[sign], _term(right, scope))
        raise NotImplementedError(f"no dense evaluation of {formula!r}")

    def _closure(self, closure):
        """By squaring."""
        ends = s.Variable("from"), s.Variable("to")
        scope, axes = self._bind(ends, {})
        everything = Tensor(tuple(axes), np.ones((self.size, self.size), bool))
        steps = self._factors(closure.one_step(*ends), scope)
        paths = product(self.size, [everything, *steps]).cells
        for _ in range(self.size.bit_length()):
            paths = paths | (paths.astype(np.float32) @ paths > 0)
        return paths | np.eye(self.size, dtype=bool) if closure.reflexive else paths

    def _bind(self, variables, scope):
        axes = [next(self._axes) for _ in variables]
        return scope | {v.name: axis for v, axis in zip(variables, axes, strict=True)}, axes

    def _amount(self, quantity, scope):
        match quantity:
            case s.Integer(value):
                return Tensor((), np.array(value, np.int64 if abs(value) < 2**62 else object))
            case s.Count(variables, body):
                inner, axes = self._bind(variables, scope)
                return tensors.number(self.size, self._factors(body, inner), axes)
            case s.Arithmetic(left, sign, right):
                return self._calculated(left, sign, right, scope)
        raise NotImplementedError(f"no dense evaluation of {quantity!r}")

    def _calculated(self, left, sign, right, scope):
        """In Python's own integers wherever 64 bits might not do."""
        sides = [self._amount(side, scope) for side in (left, right)]
        a, b = (int(np.max(np.abs(side.cells.ravel()), initial=1)) for side in sides)
        if (a * b if sign == "*" else a + b) >= 2**62:
            tensors.require_room(self.size ** len(tensors.axes_of(sides)), _MOST_BIG_INTEGERS)
            sides = [Tensor(axes, cells.astype(object)) for axes, cells in sides]
        return combined(self.size, _SIGNS[sign], *sides)

    def _element(self, constant):
        """Its number, or None if it is not in the data."""
        if constant.text in self.numbers or not constant.numeric:
            return self.numbers.get(constant.text)
        value = _value(constant.text)
        return self._values.index(value) if self._values.count(value) == 1 else None

    def _atom(self, name, terms):
        axes = tuple(sorted({term for term in terms if isinstance(term, int)}))
        tensors.require_room(self.size ** len(axes))
        pattern = tuple(axes.index(term) if isinstance(term, int) else term for term in terms)
        if (name, pattern) not in self._atoms:
            self._atoms[name, pattern] = self._matching(self._tables[name], pattern, len(axes))
        return Tensor(axes, self._atoms[name, pattern])

    def _matching(self, rows, terms, width):
        rows = rows.reshape(-1, len(terms))
        for column, term in enumerate(terms):
            cells = rows[:, column]
            if isinstance(term, int):
                rows = rows[(cells != _EMPTY) & (cells == rows[:, terms.index(term)])]
            elif isinstance(term, s.Constant):
                element = self._element(term)
                rows = rows[:0] if element is None else rows[cells == element]
        cells = np.zeros([self.size] * width, bool)
        if len(rows):
            cells[tuple(rows[:, terms.index(axis)] for axis in range(width))] = True
        return cells

    def _pair(self, matrix, left, right, scope, missing=False):
        """A matrix read at two terms. ``missing`` is its value at a constant not in the data."""
        ends = [_term(left, scope), _term(right, scope)]
        index = [slice(None) if isinstance(end, int) else self._element(end) for end in ends]
        if None in index:
            return scalar(missing)
        axes = [end for end in ends if isinstance(end, int)]
        kept = sorted(set(axes))
        cells = np.einsum(matrix[tuple(index)], [*map(kept.index, axes)], [*range(len(kept))])
        return Tensor(tuple(kept), np.array(cells, order="C"))

    def _ordered(self, left, compare, right):
        if isinstance(left, int) and isinstance(right, int):
            return combined(self.size, compare, *(Tensor((a,), self._ranks) for a in (left, right)))
        sides = [
            Tensor((term,), np.fromiter(self._values, object, self.size))
            if isinstance(term, int)
            else Tensor((), np.fromiter([_value(term.text)], object, 1))
            for term in (left, right)
        ]
        axes, cells = combined(self.size, compare, *sides)
        return Tensor(axes, cells.astype(bool))

    @cached_property
    def _ranks(self):
        ranks = {value: rank for rank, value in enumerate(sorted(set(self._values)))}
        return np.array([ranks[value] for value in self._values], np.int32)

    @cached_property
    def _distances(self):
        adjacent = np.zeros((self.size + 1, self.size + 1), np.float32)  # Empty cells go last.
        for rows in self._tables.values():
            for first, second in permutations(rows.T, 2):
                adjacent[first, second] = 1
        distances = np.full((self.size, self.size), np.inf, np.float32)
        reached, radius = np.eye(self.size, dtype=bool), 0
        while reached.any():
            distances[reached] = radius
            reached, radius = (reached @ adjacent[:-1, :-1] > 0) & np.isinf(distances), radius + 1
        return distances


def _term(term, scope):
    return scope[term.name] if isinstance(term, s.Variable) else term


def _negated(tensor):
    return Tensor(tensor.axes, np.asarray(~tensor.cells))
