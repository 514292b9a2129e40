"""Makes the parser's nodes, and checks the kind of each operand.

Without the data, a name applied to arguments is an ``Atom`` where a formula stands and a ``Use``
where a term does.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple, cast, get_args

from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_DEPTH, MAX_RADIUS, TOO_DEEP
from sparsefo.logic.closures import HOW_TO_DEFINE_A_STEP
from sparsefo.logic.messages import error, quoted, written
from sparsefo.logic.tokens import BUILT_INS, KEYWORDS, UNITS, Token
from sparsefo.logic.variables import free_variables
from sparsefo.values.scalars import LONGEST_EXPONENT, read, simplest
from sparsefo.values.types import ValueType

_MIRRORED: dict[s.Operator, s.Operator] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_DATE = r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?![\d.])|\d\d?([-/])\d\d?\4\d{4}(?![\d.])"
_CLOSURE_OF_ONE = r"\w+[+*]\(.*\)"


@s.syntax_node
class _OpenDistance(s.Node):
    """``dist(left, right)`` before its comparison is read."""

    left: s.Element
    right: s.Element


class AtomArgument(NamedTuple):
    column: Token | None
    node: s.Node


def span(nodes: Sequence[s.Node]) -> s.Place | None:
    first, last = nodes[0].place, nodes[-1].place
    return first and last and s.Place(first.source, first.start, last.end)


def number(digits: Token) -> s.Constant:
    return s.Constant(digits.value, numeric=True, place=digits.place)


def exact(constant: s.Constant) -> int | Fraction:
    value = read(constant.text, ValueType.DECIMAL)
    if not isinstance(value, int | Fraction):
        raise error(f"the exponent of a value may be at most {LONGEST_EXPONENT:,}", constant.place)
    return value


def integer(constant: s.Constant) -> s.Integer:
    if not _is_integer(constant):
        raise error(f"expected an integer, found {_kind(constant)}", constant.place)
    return s.Integer(int(constant.text), place=constant.place)


def duration(digits: Token, unit: Token) -> s.Typed:
    seconds = simplest(exact(number(digits)) * UNITS[unit.value])
    return s.Typed(seconds, type=ValueType.DURATION, place=span([digits, unit]))


def negative(sign: Token, operand: s.Node) -> s.Node:
    place = span([sign, operand])
    if isinstance(operand, s.Constant) and operand.numeric and operand.text[0] != "-":
        return s.Constant("-" + operand.text, numeric=True, place=place)
    if isinstance(operand, s.Typed) and isinstance(operand.value, int | Fraction):
        return replace(operand, value=-operand.value, place=place)
    return computed(s.Constant("0", numeric=True, place=sign.place), "-", operand, place)


def computed(left: s.Node, sign: str, right: s.Node, place: s.Place | None) -> s.Value:
    """Arithmetic on counts and integers if it can be, and else on values."""
    if sign in "+-*" and (counts := _quantities(left, right)):
        return s.Arithmetic(counts[0], cast(Literal["+", "-", "*"], sign), counts[1], place=place)
    return s.Operation(sign, (as_term(left), as_term(right)), place=place)


def compared(left: s.Node, operator: s.Operator, right: s.Node, place: s.Place | None) -> s.Formula:
    """A comparison of distances, counts, variables and constants, or values."""
    if isinstance(left, _OpenDistance):
        return _distance(left, operator, right, place)
    if isinstance(right, _OpenDistance):
        return _distance(right, _MIRRORED.get(operator, operator), left, place)
    if counts := _quantities(left, right):
        return s.CountComparison(counts[0], operator, counts[1], place=place)
    one, other = _element(left), _element(right)
    if isinstance(one, s.Element) and isinstance(other, s.Element):
        return s.Comparison(one, operator, other, place=place)
    return s.ValueComparison(as_term(one), operator, as_term(other), place=place)


def atom(name: Token, arguments: Sequence[AtomArgument], place: s.Place | None) -> s.Atom:
    columns = tuple(argument.column.value for argument in arguments if argument.column)
    if 0 < len(columns) < len(arguments):
        unnamed = next(argument.node for argument in arguments if not argument.column)
        hint = "name the column of every argument, or of none"
        raise error("this argument has no column name", unnamed.place, hint)
    return s.Atom(name.value, _cells(arguments), columns or None, place=place)


def closure(
    name: Token, sign: Token, arguments: Sequence[AtomArgument], place: s.Place | None
) -> s.Formula:
    step = atom(name, arguments, place)
    if name.word in BUILT_INS:
        message = f"`{name.value}` has no closure: only a relation or a definition has"
        raise error(message, place, HOW_TO_DEFINE_A_STEP)
    if len(arguments) != 2:
        message = f"a closure takes 2 arguments, not {len(arguments)}"
        raise error(message, place, HOW_TO_DEFINE_A_STEP)
    return _joining(
        step.arguments,
        lambda *ends: s.Closure(replace(step, arguments=ends), sign.value == "*", place=place),
    )


def between(name: Token, arguments: Sequence[AtomArgument], place: s.Place | None) -> s.Node:
    """``succ`` or ``dist``."""
    if len(arguments) != 2 or any(argument.column for argument in arguments):
        message = f"`{name.value}` takes 2 arguments, as in `{name.value}(x, y)`"
        hint = f"for a relation of that name, put it in backticks: `{name.value}`(...)"
        raise error(message, place, hint)
    if name.type == "SUCC":
        return _joining(_cells(arguments), partial(s.Successor, place=place))
    left, right = (_element(argument.node) for argument in arguments)
    return _OpenDistance(left, right, place=place)


def aggregate(
    name: Token,
    term: s.Node,
    variables: Sequence[s.Variable],
    body: s.Formula,
    place: s.Place | None,
) -> s.Aggregate:
    if name.value not in get_args(s.AggregateName):
        hint = "the aggregates are `sum`, `min`, `max` and `avg`, and `count(x: formula)`"
        raise error(f"{quoted(name.value)} is no aggregate", name.place, hint)
    function = cast(s.AggregateName, name.value)
    return s.Aggregate(function, as_term(term), unrepeated(variables), body, place=place)


def check_chain(node: s.Node, operator: Token) -> None:
    """Refuse ``a + b + c + ...`` as soon as it is too deep. The parser itself only loops."""
    for _ in range(MAX_DEPTH):
        if not isinstance(node, s.Arithmetic | s.Iff | s.Operation):
            return
        node = node.operands[0] if isinstance(node, s.Operation) else node.left
    raise error(TOO_DEEP, operator.place, "each operator is a level: split the chain with brackets")


def unrepeated(variables: Sequence[s.Variable]) -> tuple[s.Variable, ...]:
    seen = set()
    for variable in variables:
        if variable in seen:
            hint = "a count has no term: write `count(x: formula)`" * (s.Variable("for") in seen)
            raise error(f"variable {quoted(variable.name)} is listed twice", variable.place, hint)
        seen.add(variable)
    return tuple(variables)


def as_formula(node: s.Node) -> s.Formula:
    if isinstance(node, s.Formula):
        return node
    match node:
        case s.Field():
            return is_true(node)
        case s.Operation("+" | "*") if re.fullmatch(_CLOSURE_OF_ONE, written(node)):
            raise error("a closure takes 2 arguments, not 1", node.place, HOW_TO_DEFINE_A_STEP)
        case s.Variable(name) if name.lower() in KEYWORDS:
            hint = f"keywords are in lower case: `{name.lower()}`"
        case s.Variable(name):
            hint = f"a relation or definition needs brackets, as in {quoted(name + '(x)')}"
        case _OpenDistance():
            hint = "compare it with an integer, as in `dist(x, y) <= 2`"
        case s.Count() | s.Arithmetic() | s.Operation() | s.Aggregate():
            hint = "compare it, as in `count(y: E(x, y)) >= 2`; or, for its value, put it in `{ }`"
        case _:
            hint = "use it in an atom or a comparison"
    raise error(f"expected a formula, found {_kind(node)}", node.place, hint)


def is_true(value: s.Value) -> s.Formula:
    true = s.Typed(True, type=ValueType.BOOLEAN, place=value.place)
    return s.ValueComparison(value, "=", true, place=value.place)


def as_term(node: s.Node) -> s.Value:
    """A value, or a variable or a constant that stands for one."""
    match node:
        case s.Truth(value):
            node = s.Constant("true" if value else "false", truth=True, place=node.place)
        case s.Atom(name, arguments, None) | s.Call(name, arguments) if (
            s.Wildcard() not in arguments
        ):
            node = s.Use(name, cast(tuple[s.Variable, ...], arguments), place=node.place)
        case s.Arithmetic() | s.Operation():
            _refuse_unquoted_date(node)
    if isinstance(node, s.Value | s.Element):
        return cast(s.Value, node)
    if isinstance(node, s.Wildcard):
        hint = "`_` stands only in an atom: use a variable"
    elif isinstance(node, _OpenDistance):
        hint = "a distance can only be compared with an integer, as in `dist(x, y) <= 2`"
    elif isinstance(node, s.Atom) and node.relation.lower() in BUILT_INS:
        hint = f"keywords are in lower case: `{node.relation.lower()}`"
    else:
        hint = "formulas are joined by connectives such as `&`; to count, write `count(x: formula)`"
    raise error(f"expected a variable, a constant or a term, found {_kind(node)}", node.place, hint)


def _refuse_unquoted_date(node: s.Node) -> None:
    place = node.place
    found = place and re.compile(_DATE).match(place.source.text, place.start, place.end)
    if place and found:
        day = f"{found[1]}-{found[2]:0>2}-{found[3]:0>2}" if found[1] else "2024-01-31"
        hint = f'a date goes in double quotes, as in "{day}"; for arithmetic, add spaces'
        raise error("this date has no quotes", s.Place(place.source, *found.span()), hint)


def _element(node: s.Node) -> s.Element:
    """A variable or a constant, or a value that stands for one."""
    return cast(s.Element, as_term(node))


def _cells(arguments: Sequence[AtomArgument]) -> tuple[s.Element | s.Wildcard, ...]:
    return tuple(n if isinstance(n, s.Wildcard) else _element(n) for _, n in arguments)


def _joining(
    ends: Sequence[s.Element | s.Wildcard], make: Callable[[s.Element, s.Element], s.Formula]
) -> s.Formula:
    """A formula on two elements, with a variable under ``exists`` for each ``_``."""
    taken = {name for end in ends if end != s.Wildcard() for name in free_variables(end)}
    fresh = (s.Variable(f"_{n}") for n in range(1, len(taken) + 3) if f"_{n}" not in taken)
    left, right = (next(fresh) if isinstance(end, s.Wildcard) else end for end in ends)
    bound = tuple(cast(s.Variable, end) for end in (left, right) if end not in ends)
    joined = make(left, right)
    return s.Exists(bound, joined, place=joined.place) if bound else joined


def _distance(
    ends: _OpenDistance, operator: s.Operator, bound: s.Node, place: s.Place | None
) -> s.Distance:
    if not (isinstance(bound, s.Constant) and _is_integer(bound)):
        hint = "write it as in `dist(x, y) <= 2`"
        raise error("a distance can only be compared with an integer", bound.place, hint)
    radius = int(bound.text)
    if radius > MAX_RADIUS:
        raise error(f"the radius of `dist` may be at most {MAX_RADIUS:,}", bound.place)
    if radius < 0:
        operator, radius = "<" if operator in ("=", "<", "<=") else ">=", 0
    return s.Distance(ends.left, ends.right, operator, radius, place=place)


def _is_integer(node: s.Node) -> bool:
    return isinstance(node, s.Constant) and node.numeric and node.text.lstrip("-").isdigit()


def _quantities(*nodes: s.Node) -> list[s.Quantity] | None:
    if all(isinstance(node, s.Quantity) or _is_integer(node) for node in nodes):
        return [integer(n) if isinstance(n, s.Constant) else cast(s.Quantity, n) for n in nodes]
    return None


def _kind(node: s.Node) -> str:
    match node:
        case s.Variable(name):
            return f"the variable {quoted(name)}"
        case s.Constant(text, numeric):
            return f"the {'number' if numeric else 'text'} {quoted(text)}"
    return _KINDS.get(type(node), "a formula")


_KINDS = {
    s.Wildcard: "`_`",
    s.Count: "a count",
    s.Arithmetic: "arithmetic",
    s.Operation: "arithmetic",
    s.Aggregate: "an aggregate",
    s.Typed: "a duration",
    _OpenDistance: "a distance",
}
