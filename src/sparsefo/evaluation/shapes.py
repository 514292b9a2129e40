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
    variables: tuple[str, ...]
    body: s.Formula

    @property
    def decisive(self) -> s.Formula:
        """The formula whose answers are the counterexamples, or the witnesses."""
        return negated(self.body) if self.universal else self.body


def opening_of(sentence: s.Formula, definitions: Mapping[str, s.Definition]) -> Opening:
    """The outer run of like quantifiers. It may start inside a definition, and pass negations."""
    body = _exposed(sentence)
    while isinstance(call := body.operand if isinstance(body, s.Not) else body, s.Call):
        inner = unfold(call, definitions[call.name])
        body = _exposed(inner if call is body else s.Not(inner))
    if not isinstance(body, s.Forall | s.Exists):
        return Opening(True, (), sentence)
    universal = isinstance(body, s.Forall)
    variables: list[str] = []
    while isinstance(body, s.Forall | s.Exists) and isinstance(body, s.Forall) == universal:
        variables += [variable.name for variable in body.variables]
        body = _exposed(body.body)
    return Opening(universal, tuple(dict.fromkeys(variables)), body)


def premise_of(opening: Opening) -> s.Formula | None:
    """The sentence that something meets the premises of a universal sentence, if it has any."""
    if not opening.universal or not (opening.variables or isinstance(opening.body, s.Implies)):
        return None
    return exists(opening.variables, _premises(opening.body))


def unfold(call: s.Call, definition: s.Definition) -> s.Formula:
    """The body of a call. Parameters that the call gives a variable stay free."""
    pairs = list(zip(definition.parameters, call.arguments, strict=True))
    constants = {p.name: argument for p, argument in pairs if isinstance(argument, s.Constant)}
    wild = tuple(p.name for p, argument in pairs if isinstance(argument, s.Wildcard))
    return exists(wild, substitute(definition.formula, constants))


def substitute(node: _T, constants: Mapping[str, s.Constant]) -> _T:
    """Put constants for free variables, in a node or a tuple of nodes."""
    if isinstance(node, s.Variable):
        return cast(_T, constants.get(node.name, node))
    if isinstance(node, tuple):
        return cast(_T, tuple([substitute(part, constants) for part in node]))
    if not constants or not isinstance(node, s.Node):
        return node
    if isinstance(node, s.Forall | s.Exists | s.Count):
        constants = {k: v for k, v in constants.items() if s.Variable(k) not in node.variables}
    parts: dict[str, Any] = {
        field.name: substitute(getattr(node, field.name), constants) for field in fields(node)
    }
    return cast(_T, replace(node, **parts))


def exists(names: tuple[str, ...], body: s.Formula) -> s.Formula:
    return s.Exists(tuple(map(s.Variable, names)), body) if names else body


def negated(formula: s.Formula) -> s.Formula:
    return formula.operand if isinstance(formula, s.Not) else s.Not(formula)


def _exposed(formula: s.Formula) -> s.Formula:
    """The same formula, with a quantifier under leading negations brought to the front."""
    positive = True
    while isinstance(formula, s.Not):
        formula, positive = formula.operand, not positive
    if positive:
        return formula
    if isinstance(formula, s.Forall | s.Exists):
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
