"""Makes a node for each rule of grammar.lark, and checks the kind of each operand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeAlias, cast

from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_DEPTH, MAX_RADIUS, TOO_DEEP
from sparsefo.logic.closures import HOW_TO_DEFINE_A_STEP
from sparsefo.logic.messages import error, quoted
from sparsefo.logic.tokens import BUILT_INS, KEYWORDS, Token

_MIRRORED: dict[s.Operator, s.Operator] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}

_Children: TypeAlias = list[Any]


@dataclass(frozen=True)
class _OpenDistance(s.Node):
    """``dist(left, right)`` before its comparison is read."""

    left: s.Element
    right: s.Element


@dataclass(frozen=True)
class _Argument:
    column: Token | None
    value: s.Element | s.Wildcard


@dataclass(frozen=True)
class _Binders:
    """The variables of a quantifier, and an atom for each that ``in`` restricts."""

    variables: tuple[s.Variable, ...]
    guards: tuple[s.Formula, ...]

    def restrict(self, body: s.Node) -> s.Formula:
        return _conjunction([*self.guards, _formula(body)])


class Builder:
    """The method of each rule is called with its children. Calls of definitions are still atoms."""

    def start(self, children: _Children) -> list[s.Node]:
        return cast(list[s.Node], children[0])

    def statements(self, children: _Children) -> list[s.Node]:
        done = children.pop(0) if isinstance(children[0], list) else []
        last = children[-1]
        if isinstance(last, s.Definition | s.Rule | s.Program):
            done.append(last)
        elif not isinstance(last, Token):
            done.append(s.Program(body=_formula(last), place=last.place))
        return done

    def definition(self, children: _Children) -> s.Definition:
        _, name, _, arguments, _, _, body = children
        for argument in arguments:
            if argument.column or not isinstance(argument.value, s.Variable):
                raise error("a parameter must be a variable", argument.value.place)
        parameters = _distinct([argument.value for argument in arguments])
        return s.Definition(name.value, parameters, _formula(body), place=name.place)

    def rule(self, children: _Children) -> s.Rule:
        _, name, _, body = children
        return s.Rule(name.value, _formula(body), place=name.place)

    def answers(self, children: _Children) -> s.Program:
        _, binders, _, body, _ = children
        body = binders.restrict(body)
        return s.Program(body=body, columns=binders.variables, place=_span(children))

    def iff(self, children: _Children) -> s.Formula:
        _check_chain(children)
        return s.Iff(_formula(children[0]), _formula(children[2]), place=_span(children))

    def implies(self, children: _Children) -> s.Formula:
        return s.Implies(_formula(children[0]), _formula(children[2]), place=_span(children))

    def disjunction(self, children: _Children) -> s.Formula:
        return s.Or(tuple(map(_formula, children[::2])), place=_span(children))

    def conjunction(self, children: _Children) -> s.Formula:
        return _conjunction(children[::2])

    def negation(self, children: _Children) -> s.Formula:
        return s.Not(_formula(children[1]), place=_span(children))

    def forall(self, children: _Children) -> s.Formula:
        _, binders, _, body = children
        body = _formula(body)
        if binders.guards:
            premise = _conjunction(binders.guards)
            body = s.Implies(premise, body, place=_span([premise, body]))
        return s.Forall(binders.variables, body, place=_span(children))

    def exists(self, children: _Children) -> s.Formula:
        _, binders, _, body = children
        return s.Exists(binders.variables, binders.restrict(body), place=_span(children))

    def threshold(self, children: _Children) -> s.Formula:
        _, operator, number, binders, _, body = children
        place = _span(children)
        count = s.Count(binders.variables, binders.restrict(body), place=place)
        bound = _quantity(self.number([number]))
        return s.CountComparison(count, operator.value, bound, place=place)

    def comparison(self, children: _Children) -> s.Formula:
        left, token, right = children
        return compared(left, token.value, right, _span(children))

    def arithmetic(self, children: _Children) -> s.Quantity:
        left, token, right = children
        _check_chain(children)
        operator: Literal["+", "-", "*"] = token.value
        return s.Arithmetic(_quantity(left), operator, _quantity(right), place=_span(children))

    def minus(self, children: _Children) -> s.Node:
        sign, operand = children
        place = _span(children)
        if isinstance(operand, s.Constant) and operand.numeric and operand.text[0] != "-":
            return s.Constant("-" + operand.text, numeric=True, place=place)
        return s.Arithmetic(s.Integer(0, place=sign.place), "-", _quantity(operand), place=place)

    def variable(self, children: _Children) -> s.Variable:
        return s.Variable(children[0].value, place=children[0].place)

    def number(self, children: _Children) -> s.Constant:
        return s.Constant(children[0].value, numeric=True, place=children[0].place)

    def string(self, children: _Children) -> s.Constant:
        return s.Constant(children[0].value, place=children[0].place)

    def truth(self, children: _Children) -> s.Truth:
        return s.Truth(children[0].value == "true", place=children[0].place)

    def wildcard(self, children: _Children) -> s.Wildcard:
        return s.Wildcard(place=children[0].place)

    def group(self, children: _Children) -> s.Node:
        inner: s.Node = children[1]
        return replace(inner, place=_span(children))

    def atom(self, children: _Children) -> s.Atom:
        name, _, arguments, _ = children
        columns = tuple(argument.column.value for argument in arguments if argument.column)
        if 0 < len(columns) < len(arguments):
            unnamed = next(argument.value for argument in arguments if not argument.column)
            hint = "name the column of every argument, or of none"
            raise error("this argument has no column name", unnamed.place, hint)
        values = tuple(argument.value for argument in arguments)
        return s.Atom(name.value, values, columns or None, place=_span(children))

    def closure(self, children: _Children) -> s.Formula:
        name, sign, *rest = children
        step, place = self.atom([name, *rest]), _span(children)
        if name.value in BUILT_INS and name.place.end - name.place.start == len(name.value):
            message = f"`{name.value}` has no closure: only a relation or a definition has"
            raise error(message, place, HOW_TO_DEFINE_A_STEP)
        if len(step.arguments) != 2:
            message = f"a closure takes 2 arguments, not {len(step.arguments)}"
            raise error(message, place, HOW_TO_DEFINE_A_STEP)
        return _between(
            step.arguments,
            lambda *ends: s.Closure(replace(step, arguments=ends), sign.value == "*", place=place),
        )

    def successor(self, children: _Children) -> s.Formula:
        return _between(_pair(children), partial(s.Successor, place=_span(children)))

    def distance(self, children: _Children) -> _OpenDistance:
        left, right = map(_element, _pair(children))
        return _OpenDistance(left, right, place=_span(children))

    def count(self, children: _Children) -> s.Quantity:
        _, _, binders, _, body, _ = children
        return s.Count(binders.variables, binders.restrict(body), place=_span(children))

    def arguments(self, children: _Children) -> list[_Argument]:
        return children[::2]

    def argument(self, children: _Children) -> _Argument:
        value = children[-1]
        column = children[0] if len(children) > 1 else None
        return _Argument(column, value if isinstance(value, s.Wildcard) else _element(value))

    def binder(self, children: _Children) -> _Children:
        return children

    def binders(self, children: _Children) -> _Binders:
        """``in`` restricts every variable since the ``in`` before it."""
        variables: list[s.Variable] = []
        guards: list[s.Formula] = []
        for binder in children:
            if isinstance(binder, Token):
                continue
            variables.append(self.variable(binder))
            if len(binder) > 1:
                unguarded = variables[len(guards) :]
                guards += [s.Atom(binder[2].value, (v,), place=_span(binder)) for v in unguarded]
        return _Binders(_distinct(variables), tuple(guards))


def compared(left: s.Node, operator: s.Operator, right: s.Node, place: s.Place | None) -> s.Formula:
    """A comparison of distances, counts or elements, whichever its sides are."""
    if isinstance(left, _OpenDistance):
        return _distance(left, operator, right, place)
    if isinstance(right, _OpenDistance):
        return _distance(right, _MIRRORED.get(operator, operator), left, place)
    counts = isinstance(left, s.Quantity) or isinstance(right, s.Quantity)
    if counts or (_is_integer(left) and _is_integer(right)):
        return s.CountComparison(_quantity(left), operator, _quantity(right), place=place)
    return s.Comparison(_element(left), operator, _element(right), place=place)


def _span(nodes: Sequence[s.Node]) -> s.Place | None:
    first, last = nodes[0].place, nodes[-1].place
    return first and last and s.Place(first.source, first.start, last.end)


def _check_chain(children: _Children) -> None:
    """Refuse ``a + b + c + ...`` as soon as it is too deep. The parser's stack does not show it."""
    node, operator, _ = children
    for _ in range(MAX_DEPTH):
        if not isinstance(node, s.Arithmetic | s.Iff):
            return
        node = node.left
    raise error(TOO_DEEP, operator.place, "each operator is a level: split the chain with brackets")


def _conjunction(nodes: Sequence[s.Node]) -> s.Formula:
    operands = tuple(map(_formula, nodes))
    return operands[0] if len(operands) == 1 else s.And(operands, place=_span(operands))


def _distinct(variables: list[s.Variable]) -> tuple[s.Variable, ...]:
    seen = set()
    for variable in variables:
        if variable in seen:
            raise error(f"variable {quoted(variable.name)} is listed twice", variable.place)
        seen.add(variable)
    return tuple(variables)


def _pair(children: _Children) -> list[s.Element | s.Wildcard]:
    name, _, arguments, _ = children
    if len(arguments) != 2 or any(argument.column for argument in arguments):
        message = f"`{name.value}` takes 2 arguments, as in `{name.value}(x, y)`"
        hint = f"for a relation of that name, put it in backticks: `{name.value}`(...)"
        raise error(message, _span(children), hint)
    return [argument.value for argument in arguments]


def _between(
    ends: Sequence[s.Element | s.Wildcard], make: Callable[[s.Element, s.Element], s.Formula]
) -> s.Formula:
    """A formula on two elements, with a variable under ``exists`` for each ``_``."""
    fresh = [v for v in map(s.Variable, ("_1", "_2")) if v not in ends]
    left, right = (fresh.pop(0) if isinstance(end, s.Wildcard) else end for end in ends)
    bound = tuple(cast(s.Variable, end) for end in (left, right) if end not in ends)
    atom = make(left, right)
    return s.Exists(bound, atom, place=atom.place) if bound else atom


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


def _formula(node: s.Node) -> s.Formula:
    if isinstance(node, s.Formula):
        return node
    match node:
        case s.Variable(name) if name.lower() in KEYWORDS:
            hint = f"keywords are in lower case: `{name.lower()}`"
        case s.Variable(name):
            hint = f"a relation or definition needs brackets, as in {quoted(name + '(x)')}"
        case _OpenDistance():
            hint = "compare it with an integer, as in `dist(x, y) <= 2`"
        case s.Count() | s.Arithmetic():
            hint = "compare it, as in `count(y: E(x, y)) >= 2`"
        case _:
            hint = "use it in an atom or a comparison"
    raise error(f"expected a formula, found {_kind(node)}", node.place, hint)


def _element(node: s.Node) -> s.Element:
    match node:
        case s.Variable() | s.Constant():
            return node
        case s.Truth(value):
            return s.Constant("true" if value else "false", place=node.place)
        case s.Wildcard():
            hint = "`_` stands only in an atom: use a variable"
        case s.Arithmetic():
            hint = 'a date or other text goes in double quotes, as in "2024-01-31"'
        case s.Count() | _OpenDistance():
            hint = "it is a number, not an element: compare it with an integer"
        case _:
            hint = "formulas are joined by connectives such as `&`; keywords are in lower case"
    raise error(f"expected a variable or a constant, found {_kind(node)}", node.place, hint)


def _quantity(node: s.Node) -> s.Quantity:
    if isinstance(node, s.Quantity):
        return node
    if isinstance(node, s.Constant) and _is_integer(node):
        return s.Integer(int(node.text), place=node.place)
    if isinstance(node, s.Formula):
        hint = "for negation write `~`; to count, write `count(x: formula)`"
    elif isinstance(node, s.Constant) and node.numeric:
        hint = "multiply both sides to clear the fraction"
    else:
        hint = "only counts and integers can be added, multiplied or compared with a count"
    raise error(f"expected a count or an integer, found {_kind(node)}", node.place, hint)


def _kind(node: s.Node) -> str:
    match node:
        case s.Variable(name):
            return f"the variable {quoted(name)}"
        case s.Constant(text, numeric):
            return f"the {'number' if numeric else 'text'} {quoted(text)}"
        case s.Wildcard():
            return "`_`"
        case s.Count():
            return "a count"
        case s.Arithmetic():
            return "arithmetic"
        case _OpenDistance():
            return "a distance"
    return "a formula"
