"""From a syntax tree to text that parses back to the same tree."""

import json
from collections.abc import Iterable
from enum import IntEnum
from typing import assert_never

from sparsefo.logic import syntax as s
from sparsefo.logic.tokens import BUILT_INS, KEYWORDS, WORD
from sparsefo.logic.traversal import Leaf, Part


class _Level(IntEnum):
    """How tightly a construct binds."""

    IFF = 0
    IMPLIES = 1
    OR = 2
    AND = 3
    QUANTIFIER = 4
    COMPARISON = 5
    NOT = 6
    SUM = 7
    PRODUCT = 8
    ATOM = 9


def show(node: s.Node, bracketed: bool = False) -> str:
    """The text of any node. ``bracketed`` puts brackets round every compound operand."""
    printer = _Printer(bracketed)
    match node:
        case s.Program(definitions, rules, body, columns):
            lines = [show(statement, bracketed) for statement in (*definitions, *rules)]
            if body is not None:
                text = printer.text(body)
                lines.append(text if columns is None else f"{{{_terms(columns)}: {text}}}")
            return "\n".join(lines)
        case s.Definition(name, parameters, body):
            return f"let {show_name(name)}({_terms(parameters)}) := {printer.text(body)};"
        case s.Rule(name, body):
            return f"rule {show_name(name)}: {printer.text(body)};"
        case s.Variable() | s.Constant() | s.Wildcard():
            return _term(node)
        case _:
            assert isinstance(node, Part)
            return printer.text(node)


def show_name(name: str) -> str:
    """A name, in backticks if it needs them."""
    if WORD.fullmatch(name) and name not in KEYWORDS and name not in BUILT_INS:
        return name
    return "`" + name.replace("`", "``") + "`"


class _Printer:
    def __init__(self, bracketed: bool) -> None:
        self._bracketed = bracketed

    def text(self, node: Part, last: bool = True) -> str:
        """``last`` says that nothing follows which a quantifier at the end would swallow."""
        match node:
            case s.Not(operand):
                level = _Level.QUANTIFIER if _level(operand) == _Level.QUANTIFIER else _Level.NOT
                return "~" + self._operand(operand, level, last)
            case s.And(()) | s.Or(()):
                return self.text(s.Truth(isinstance(node, s.And)))
            case s.And(operands):
                return self._joined(" & ", [(part, _Level.QUANTIFIER) for part in operands], last)
            case s.Or(operands):
                return self._joined(" | ", [(part, _Level.AND) for part in operands], last)
            case s.Implies(premise, conclusion):
                sides = [(premise, _Level.OR), (conclusion, _Level.IMPLIES)]
                return self._joined(" -> ", sides, last)
            case s.Iff(first, second):
                return self._joined(" <-> ", [(first, _Level.IFF), (second, _Level.IMPLIES)], last)
            case s.Forall(variables, body) | s.Exists(variables, body):
                word = "forall" if isinstance(node, s.Forall) else "exists"
                return f"{word} {_terms(variables, ' ')}. {self._operand(body, _Level.IFF, True)}"
            case s.Count(variables, body):
                return f"count({_terms(variables, ' ')}: {self.text(body)})"
            case s.CountComparison(left, operator, right):
                return self._joined(
                    f" {operator} ", [(left, _Level.SUM), (right, _Level.SUM)], last
                )
            case s.Arithmetic(left, sign, right):
                level = _level(node)
                return self._joined(f" {sign} ", [(left, level), (right, _Level(level + 1))], last)
            case _ if isinstance(node, s.Computed | s.ValueTest):
                return repr(node)
            case _:
                return _leaf(node)

    def _joined(self, joint: str, operands: Iterable[tuple[Part, _Level]], last: bool) -> str:
        *earlier, final = operands
        texts = [self._operand(*operand, last=False) for operand in earlier]
        return joint.join([*texts, self._operand(*final, last=last)])

    def _operand(self, node: Part, weakest: _Level, last: bool) -> str:
        level = _level(node)
        if (
            level < weakest
            or (level == _Level.QUANTIFIER and not last)
            or (self._bracketed and level != _Level.ATOM)
        ):
            return f"({self.text(node)})"
        return self.text(node, last)


def _level(node: Part) -> _Level:
    if isinstance(node, s.Arithmetic):
        return _Level.PRODUCT if node.operator == "*" else _Level.SUM
    return _LEVELS.get(type(node), _Level.ATOM)


_LEVELS = {
    s.Iff: _Level.IFF,
    s.Implies: _Level.IMPLIES,
    s.Or: _Level.OR,
    s.And: _Level.AND,
    s.Forall: _Level.QUANTIFIER,
    s.Exists: _Level.QUANTIFIER,
    s.Comparison: _Level.COMPARISON,
    s.CountComparison: _Level.COMPARISON,
    s.Distance: _Level.COMPARISON,
    s.Not: _Level.NOT,
}


def _leaf(node: Leaf | s.Closure | s.Truth | s.Integer) -> str:
    match node:
        case s.Truth(value):
            return "true" if value else "false"
        case s.Integer(number):
            return str(number)
        case s.Atom() | s.Call():
            return _atom(node)
        case s.Closure(step, reflexive):
            return _atom(step, "*" if reflexive else "+")
        case s.Successor(left, right):
            return f"succ({_terms([left, right])})"
        case s.Distance(left, right, operator, radius):
            return f"dist({_terms([left, right])}) {operator} {radius}"
        case s.Comparison(left, operator, right):
            return f"{_term(left)} {operator} {_term(right)}"
        case _:
            assert_never(node)


def _atom(node: s.Atom | s.Call, sign: str = "") -> str:
    name = node.relation if isinstance(node, s.Atom) else node.name
    cells = _terms(node.arguments)
    if isinstance(node, s.Atom) and node.columns is not None:
        pairs = zip(node.columns, node.arguments, strict=True)
        cells = ", ".join(f"{show_name(column)}: {_term(term)}" for column, term in pairs)
    return f"{show_name(name)}{sign}({cells})"


def _terms(terms: Iterable[s.Element | s.Wildcard], joint: str = ", ") -> str:
    return joint.join(map(_term, terms))


def _term(term: s.Element | s.Wildcard) -> str:
    match term:
        case s.Variable(name):
            return show_name(name)
        case s.Constant(text, numeric=True):
            return text
        case s.Constant(text):
            literal = json.dumps(text, ensure_ascii=False)
            return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in literal)
        case s.Wildcard():
            return "_"
        case _:
            assert_never(term)
