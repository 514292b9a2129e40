"""The parts of a sentence that its witnesses, violations and reasons speak of."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar, cast

from sparsefo.logic import syntax as s

_T = TypeVar("_T")


@dataclass(frozen=True)
class Opening:
    """A sentence read as ``forall variables. body`` or, if not universal, ``exists``.

    A sentence that opens with no quantifier is universal, over no variables.
    """

    universal: bool
    variables: tuple[s.Variable, ...]
    body: s.Formula

    @property
    def decisive(self) -> s.Formula:
        """The formula whose answers are the counterexamples, or the witnesses."""
        return negated(self.body) if self.universal else self.body

    @property
    def range(self) -> s.Formula:
        """The formula whose answers are the tuples that the variables range over."""
        return s.And(tuple(variable.guard for variable in self.variables if variable.guard))


def opening_of(sentence: s.Formula, definitions: Mapping[str, s.Definition]) -> Opening:
    """The outer run of like quantifiers. It may start inside a definition, and pass negations.

    It ends after an ``in``, so ``forall o in orders. ~exists l in lines. ...`` is about orders.
    It ends before a quantifier that the user did not write, as that of ``t in T(c)``.
    """
    body = _exposed(sentence)
    while isinstance(call := body.operand if isinstance(body, s.Not) else body, s.Call):
        inner = unfold(call, definitions[call.name])
        body = _exposed(inner if call is body else s.Not(inner))
    variables: dict[str, s.Variable] = {}
    universal = isinstance(body, s.Forall)
    while isinstance(body, s.Forall | s.Exists) and isinstance(body, s.Forall) == universal:
        if is_sugar(body) or any(v.sort and v.name in variables for v in body.variables):
            break
        variables |= {variable.name: variable for variable in body.variables}
        if any(variable.sort for variable in body.variables):
            body = body.body
            break
        body = _exposed(body.body)
    if not variables:
        return Opening(True, (), sentence)
    return Opening(universal, tuple(variables.values()), body)


def requirement_of(rule: s.Rule, definitions: Mapping[str, s.Definition]) -> s.Formula:
    """The sentence that a rule does not make its file fail."""
    if rule.warns or rule.allowed is None:
        return s.Truth(True) if rule.warns else rule.body
    amount, percent = rule.allowed
    opening = opening_of(rule.body, definitions)
    if not (opening.universal and opening.variables):
        return s.Truth(True) if amount >= (100 if percent else 1) else rule.body
    whole: s.Quantity = s.Count(opening.variables, opening.range) if percent else s.Integer(1)
    scale = s.Integer(amount.denominator * (100 if percent else 1))
    violations = s.Arithmetic(scale, "*", s.Count(opening.variables, opening.decisive))
    return s.CountComparison(
        violations, "<=", s.Arithmetic(s.Integer(amount.numerator), "*", whole)
    )


def is_sugar(formula: s.Forall | s.Exists) -> bool:
    return any(variable.private for variable in formula.variables)


def premise_of(opening: Opening) -> s.Formula | None:
    """The sentence that something meets the premises of a universal sentence, if it has any."""
    if not opening.universal or not (opening.variables or isinstance(opening.body, s.Implies)):
        return None
    return exists(opening.variables, _premises(opening.body))


def unfold(call: s.Call, definition: s.Definition) -> s.Formula:
    """The body of a call. Parameters that the call gives a variable stay free."""
    pairs = list(zip(definition.parameters, call.arguments, strict=True))
    constants = {p.name: argument for p, argument in pairs if isinstance(argument, s.Constant)}
    wild = tuple(p for p, argument in pairs if isinstance(argument, s.Wildcard))
    return exists(wild, substitute(definition.formula, constants))


def substitute(node: _T, constants: Mapping[str, s.Constant]) -> _T:
    """Put constants for free variables, in a node or a tuple of nodes."""
    if isinstance(node, s.Variable):
        return cast(_T, constants.get(node.name, node))
    if isinstance(node, tuple):
        return cast(_T, tuple([substitute(part, constants) for part in node]))
    if not constants or not isinstance(node, s.Node):
        return node
    if isinstance(node, s.Forall | s.Exists | s.Count | s.Aggregate):
        constants = {k: v for k, v in constants.items() if s.Variable(k) not in node.variables}
    parts: dict[str, Any] = {
        field.name: substitute(getattr(node, field.name), constants) for field in fields(node)
    }
    return cast(_T, replace(node, **parts))


def exists(variables: tuple[s.Variable, ...], body: s.Formula) -> s.Formula:
    return s.Exists(variables, body) if variables else body


def conditions_of(formula: s.Formula) -> tuple[s.Formula, ...]:
    return formula.operands if isinstance(formula, s.And) else (formula,)


def negated(formula: s.Formula) -> s.Formula:
    return formula.operand if isinstance(formula, s.Not) else s.Not(formula)


def _exposed(formula: s.Formula) -> s.Formula:
    """The same formula, with a quantifier under leading negations brought to the front."""
    positive = True
    while isinstance(formula, s.Not):
        formula, positive = formula.operand, not positive
    if positive:
        return formula
    if isinstance(formula, s.Forall | s.Exists) and not is_sugar(formula):
        dual = s.Exists if isinstance(formula, s.Forall) else s.Forall
        return dual(formula.variables, negated(formula.body))
    return s.Not(formula)


def _premises(formula: s.Formula) -> s.Formula:
    match formula:
        case s.Implies(premise, conclusion):
            return s.And((premise, _premises(conclusion)))
        case s.Forall(variables, body):
            return s.Exists(variables, _premises(body))
    return s.Truth(True)
