"""From a syntax tree to text. A parsed tree parses back to itself.

A resolved tree is shown as one would write it: conversions are left out, short spellings are put
back, and the copies of a definition have its name.
"""

import json
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import assert_never

from sparsefo.logic import sugar
from sparsefo.logic import syntax as s
from sparsefo.logic.precedence import Level
from sparsefo.logic.tokens import BUILT_INS, KEYWORDS, UNITS, WORD
from sparsefo.logic.traversal import Operand, Part
from sparsefo.values.scalars import spell
from sparsefo.values.types import NUMBERS, Scalar, ValueType

_SIGNS = {**dict.fromkeys("+-", Level.SUM), **dict.fromkeys("*/%", Level.PRODUCT)}
_LEVELS = {
    s.Iff: Level.IFF,
    s.Implies: Level.IMPLIES,
    s.Or: Level.OR,
    s.And: Level.AND,
    s.Forall: Level.QUANTIFIER,
    s.Exists: Level.QUANTIFIER,
    s.Comparison: Level.COMPARISON,
    s.CountComparison: Level.COMPARISON,
    s.Distance: Level.COMPARISON,
    s.ValueComparison: Level.COMPARISON,
    s.IsNull: Level.COMPARISON,
    s.Matches: Level.COMPARISON,
    s.OneOf: Level.COMPARISON,
    s.Not: Level.NOT,
}


def show(node: s.Node, bracketed: bool = False) -> str:
    """The text of any node. ``bracketed`` puts brackets round every compound operand."""
    printer = _Printer(bracketed)
    match node:
        case s.Program(definitions, rules, body):
            lines = [show(statement, bracketed) for statement in (*definitions, *rules)]
            return "\n".join(lines if body is None else [*lines, printer.answers(node, body)])
        case s.Definition(name, parameters, body):
            listed = ", ".join(show_name(p.name) + _range(p.sort) for p in parameters)
            return f"let {show_name(name)}({listed}) := {printer.text(body)};"
        case s.Rule(name, body, warns, allowed):
            head = f"{'warn' if warns else 'rule'} {show_name(name)}"
            if allowed is not None:
                head += f" allow {_decimal(allowed.amount)}{'%' * allowed.percent}"
                printer.guards = allowed.percent
            return f"{head}: {printer.text(body)};"
        case _:
            assert isinstance(node, Part | Operand)
            return printer.text(node)


def show_name(name: str) -> str:
    """A name, in backticks if it needs them."""
    if isinstance(name, s.CopyName):
        name = name.original
    if WORD.fullmatch(name) and name not in KEYWORDS and name not in BUILT_INS:
        return name
    return "`" + name.replace("`", "``") + "`"


def show_value(value: Scalar, type: ValueType) -> str:
    """A value as a formula would spell it."""
    if value is None:
        return "null"
    if type is ValueType.DURATION and isinstance(value, int | Fraction):
        unit = next((unit for unit, seconds in UNITS.items() if value % seconds == 0), "second")
        amount = Fraction(value, UNITS[unit])
        return f"{_decimal(amount)} {unit}{'s' * (abs(amount) != 1)}"
    text = spell(value, type)
    return text if type in NUMBERS or type is ValueType.BOOLEAN else _in_quotes(text)


def default_name(value: s.Value | s.Element) -> str:
    """The name of an answer column that has no ``as``."""
    match value:
        case s.Field(_, name) | s.Variable(name) | s.ValueOf(s.Variable(name)):
            return name
    return show(value)


class _Printer:
    def __init__(self, bracketed: bool) -> None:
        self._bracketed = bracketed
        self.guards = False
        """Whether to keep the ``in`` of an element, which a share of violations depends on."""

    def answers(self, program: s.Program, body: s.Formula) -> str:
        if program.columns is None:
            return self.text(body)
        binders = self._binders(program.columns, ", ")
        if program.outputs is None:
            text = f"{{{binders}: {self.text(body)}}}"
        else:
            terms = ", ".join(map(self._output, program.outputs))
            text = f"{{{terms}{binders and ' for ' + binders}{self._condition(body)}}}"
        if program.order:
            order = (self.text(each.value) + " desc" * each.descending for each in program.order)
            text += f" order by {', '.join(order)}"
        return text if program.limit is None else f"{text} limit {program.limit}"

    def text(self, node: Part | Operand, last: bool = True) -> str:
        """``last`` says that nothing follows which a quantifier at the end would swallow."""
        node = _plain(node)
        if short := self._short(node):
            return short
        match node:
            case s.Not(operand):
                level = Level.QUANTIFIER if _level(operand) == Level.QUANTIFIER else Level.NOT
                return "~" + self._operand(operand, level, last)
            case s.And(()) | s.Or(()):
                return self.text(s.Truth(isinstance(node, s.And)))
            case s.And(operands):
                return self._joined(" & ", [(part, Level.QUANTIFIER) for part in operands], last)
            case s.Or(operands):
                return self._joined(" | ", [(part, Level.AND) for part in operands], last)
            case s.Implies(premise, conclusion):
                sides = [(premise, Level.OR), (conclusion, Level.IMPLIES)]
                return self._joined(" -> ", sides, last)
            case s.Iff(first, second):
                return self._joined(" <-> ", [(first, Level.IFF), (second, Level.IMPLIES)], last)
            case s.Forall(variables, body) | s.Exists(variables, body):
                word = "forall" if isinstance(node, s.Forall) else "exists"
                return f"{word} {self._binders(variables)}. {self._operand(body, Level.IFF, True)}"
            case s.Comparison() | s.CountComparison() | s.ValueComparison():
                return self._test(node.left, node.operator, node.right)
            case s.Matches(value, pattern, regex):
                return self._test(value, "matches" if regex else "like", pattern)
            case s.IsNull(value):
                return f"{self._side(value)} is null"
            case s.OneOf(value, options):
                return f"{self._side(value)} in ({self._listed(options)})"
            case s.Atom() | s.Call():
                return self._atom(node)
            case s.Closure(step, reflexive):
                return self._atom(step, "*" if reflexive else "+")
            case s.Successor(left, right):
                return f"succ({self._listed([left, right])})"
            case s.Distance(left, right, operator, radius):
                return f"dist({self._listed([left, right])}) {operator} {radius}"
            case s.Truth(truth):
                return "true" if truth else "false"
            case _:
                return self._term(node)

    def _term(self, node: Operand) -> str:
        match node:
            case s.Variable(name):
                return show_name(name)
            case s.Constant(text, numeric):
                return text if numeric or node.truth else _in_quotes(text)
            case s.Wildcard():
                return "_"
            case s.Integer(number):
                return str(number)
            case s.Typed(value):
                return show_value(value, node.type)
            case s.Field(row, column):
                return f"{self.text(row)}.{column if WORD.fullmatch(column) else show_name(column)}"
            case s.ValueOf(variable):
                return self.text(variable)
            case s.Count(variables, body):
                all_ranged = all(variable.sort for variable in variables)
                condition = self._condition(body) if all_ranged else f": {self.text(body)}"
                return f"count({self._binders(variables)}{condition})"
            case s.Aggregate(function, term, variables, body):
                binders = self._binders(variables)
                return f"{function}({self.text(term)} for {binders}{self._condition(body)})"
            case s.Arithmetic(left, sign, right):
                return self._arithmetic(left, sign, right)
            case s.Operation(sign, (one, other)) if sign in _SIGNS:
                return self._arithmetic(one, sign, other)
            case s.Operation(name, operands):
                return f"{name}({self._listed(operands)})"
            case s.Use(name, arguments):
                return f"{show_name(name)}({self._listed(arguments)})"
            case _:
                assert_never(node)

    def _short(self, node: Part | Operand) -> str | None:
        if key := sugar.as_uniqueness(node):
            return f"unique {show_name(key[0])}({', '.join(map(show_name, key[1]))})"
        if member := sugar.as_membership(node):
            return self._side(member[0]) + _range(member[1])
        if isinstance(node, s.Not) and isinstance(node.operand, s.IsNull):
            return f"{self._side(node.operand.value)} is not null"
        return None

    def _binders(self, variables: Sequence[s.Variable], joint: str = " ") -> str:
        """An ``in`` reaches back to the one before it, so variables without one come last."""
        ranges = [self._range_of(variable) for variable in variables]
        pairs = sorted(zip(variables, ranges, strict=True), key=lambda pair: not pair[1])
        text = ""
        for (variable, own), following in zip_longest(pairs, pairs[1:]):
            shared = following is not None and following[1] == own
            text += show_name(variable.name) + (joint if shared else own + ", " * bool(following))
        return text

    def _range_of(self, variable: s.Variable) -> str:
        if self.guards and (guard := variable.guard):
            return _range(s.Rows(guard.relation if isinstance(guard, s.Atom) else guard.name))
        return _range(variable.sort)

    def _condition(self, body: s.Formula) -> str:
        return "" if body == s.Truth(True) else f": {self.text(body)}"

    def _output(self, output: s.Output) -> str:
        named = output.name != default_name(output.value)
        return self.text(output.value) + f" as {show_name(output.name)}" * named

    def _atom(self, node: s.Atom | s.Call, sign: str = "") -> str:
        name = node.relation if isinstance(node, s.Atom) else node.name
        cells = [self.text(argument) for argument in node.arguments]
        if isinstance(node, s.Atom) and node.columns is not None:
            cells = [f"{show_name(c)}: {text}" for c, text in zip(node.columns, cells, strict=True)]
        return f"{show_name(name)}{sign}({', '.join(cells)})"

    def _listed(self, operands: Iterable[Operand]) -> str:
        return ", ".join([self.text(operand) for operand in operands])

    def _test(self, left: Operand, word: str, right: Operand) -> str:
        return f"{self._side(left)} {word} {self._side(right)}"

    def _side(self, operand: Operand) -> str:
        return self._operand(operand, Level.SUM, True)

    def _arithmetic(self, left: Operand, sign: str, right: Operand) -> str:
        level = _SIGNS[sign]
        return self._joined(f" {sign} ", [(left, level), (right, Level(level + 1))], True)

    def _joined(
        self, joint: str, operands: Iterable[tuple[Part | Operand, Level]], last: bool
    ) -> str:
        *earlier, final = operands
        texts = [self._operand(*operand, last=False) for operand in earlier]
        return joint.join([*texts, self._operand(*final, last=last)])

    def _operand(self, node: Part | Operand, weakest: Level, last: bool) -> str:
        level = _level(node)
        if (
            level < weakest
            or (level == Level.QUANTIFIER and not last)
            or (self._bracketed and level != Level.ATOM)
        ):
            return f"({self.text(node)})"
        return self.text(node, last)


def _plain(node: Part | Operand) -> Part | Operand:
    """Without what the text leaves unsaid."""
    match node:
        case s.Operation("spelling", (value,)):
            return value
        case s.ValueComparison(s.Field() as field, "=", s.Typed(True, type=ValueType.BOOLEAN)):
            return field
    return sugar.as_atom_of_values(node) or node


def _level(node: Part | Operand) -> Level:
    node = _plain(node)
    match node:
        case s.Arithmetic(_, sign) | s.Operation(sign):
            return _SIGNS.get(sign, Level.ATOM)
        case s.Not(s.IsNull()):
            return Level.COMPARISON
    if sugar.as_membership(node):
        return Level.COMPARISON
    return Level.ATOM if sugar.as_uniqueness(node) else _LEVELS.get(type(node), Level.ATOM)


def _range(sort: s.Sort) -> str:
    if sort is None:
        return ""
    column = f"({show_name(sort.column)})" if isinstance(sort, s.Values) else ""
    return f" in {show_name(sort.table)}{column}"


def _decimal(number: Fraction) -> str:
    return spell(number, ValueType.DECIMAL)


def _in_quotes(text: str) -> str:
    literal = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in literal)
