"""Formulas and values on at most one axis, as passes."""

from dataclasses import replace
from typing import assert_never

from sparsefo.engine.ir import passes as p
from sparsefo.engine.lowering.rows.clauses import Amount, Clause, Scoped, Slot, Trait, opposite
from sparsefo.engine.lowering.rows.context import (
    Gathering,
    Lowerer,
    gathered,
    holding,
    question,
    widened,
)
from sparsefo.engine.lowering.rows.reducing import reduced
from sparsefo.logic import syntax as s
from sparsefo.values.types import ValueType


def truth_of(lowerer: Lowerer, clause: Clause) -> p.Pass:
    def truth(node: s.Formula) -> p.Pass:
        return lowerer.truth(clause.part(node))

    def value(node: s.Value) -> p.Pass:
        return lowerer.value(clause.part(node))

    match node := clause.node:
        case s.Truth(holds):
            return p.ALWAYS if holds else p.NEVER
        case s.Not(operand):
            return p.negated(truth(operand))
        case s.Comparison(s.Variable() as left, "=" | "!=" as operator, s.Variable() as right) if (
            left.name == right.name
        ):
            return p.present(clause.names[left.name].positions) if operator == "=" else p.NEVER
        case s.Comparison(s.Variable(sort=s.Rows()) as left, operator, s.Variable() as right):
            first, second = (p.Numeral(clause.names[v.name].positions) for v in (left, right))
            return p.Compared(first, operator, second)
        case s.Atom() | s.Closure() | s.Successor() | s.Distance() | s.Comparison():
            return holding(lowerer.on_elements(clause), [*clause.axes])
        case _ if not clause.has(Trait.TABULAR):
            return holding(lowerer.on_elements(clause), [*clause.axes])
        case s.And(operands):
            return p.conjoined([*map(truth, operands)])
        case s.Or(operands):
            return p.negated(p.conjoined([p.negated(truth(operand)) for operand in operands]))
        case s.Implies(premise, conclusion):
            return p.negated(p.conjoined([truth(premise), p.negated(truth(conclusion))]))
        case s.Iff(first_side, second_side):
            return p.Alike(truth(first_side), truth(second_side))
        case s.Call():
            return lowerer.truth(clause.called(node))
        case s.Exists() | s.Forall():
            found = reduced(lowerer, "any", _witnesses(lowerer, clause, node))
            return found if isinstance(node, s.Exists) else p.negated(found)
        case s.ValueComparison(one, operator, other) | s.CountComparison(one, operator, other):
            return p.Compared(value(one), operator, value(other))
        case s.IsNull(operand_value):
            return p.negated(p.present(value(operand_value)))
        case s.Matches(text, pattern, regex):
            return p.Patterned(value(text), value(pattern), regex)
        case s.OneOf(operand_value, options):
            constants = tuple(option.value for option in options)
            return p.Among(value(operand_value), p.Uniform(options[0].type.value, constants))
        case _:
            assert_never(node)


def _witnesses(lowerer: Lowerer, clause: Clause, node: s.Exists | s.Forall) -> Gathering:
    """Whether some value of a column passes a test is asked of its cells, which need no sorting."""
    match node:
        case s.Exists(
            (s.Variable(sort=s.Values(table, index)) as variable,),
            s.ValueComparison(s.ValueOf(own), _, _) | s.ValueComparison(_, _, s.ValueOf(own)),
        ) if own.name == variable.name:
            rows = lowerer.axis(p.RowsOf(table))
            cells = Slot.along(rows)._replace(values=p.Read(table, index))
            test = Scoped(node.body, {**clause.names, variable.name: cells}, clause.survey)
            return Gathering((rows,), (test,))
        case _:
            return widened(lowerer, gathered(lowerer, clause, node))


def value_of(lowerer: Lowerer, amount: Amount) -> p.Pass:
    def value(node: s.Value) -> p.Pass:
        return lowerer.value(amount.part(node))

    match node := amount.node:
        case s.Integer(number):
            return p.uniform(number)
        case s.Typed(scalar):
            return p.uniform(scalar, node.type)
        case s.Field(row, _, index):
            slot = amount.names[row.name]
            assert isinstance(slot.target, p.RowsOf)
            return p.taken(p.Read(slot.target.table, index), slot.positions)
        case s.ValueOf(variable):
            slot = amount.names[variable.name]
            return p.taken(slot.values or _values_of(node, slot.target), slot.positions)
        case s.Operation(name, operands):
            return p.Calculated(name, tuple(map(value, operands)))
        case s.Arithmetic(left, name, right):
            return p.Calculated(name, (value(left), value(right)))
        case s.Use():
            return lowerer.value(amount.used(node))
        case s.Count() if not amount.has(Trait.TABULAR):
            return p.Solved(question(lowerer.on_elements(amount), [*amount.axes]))
        case s.Count():
            return reduced(lowerer, "count", gathered(lowerer, amount, node))
        case s.Aggregate(function, term) if s.type_of(term) is ValueType.NULL:
            return p.uniform(0) if function == "sum" else p.uniform(None, ValueType.NULL)
        case s.Aggregate("avg"):
            tuples = gathered(lowerer, amount, node)
            assert tuples.value
            defined = opposite(tuples.value.part(s.IsNull(node.term)))
            terms = reduced(lowerer, "count", Gathering(tuples.bound, (*tuples.clauses, defined)))
            return p.Calculated("/", (value(replace(node, function="sum")), terms))
        case s.Aggregate("sum" | "min" | "max" as function):
            return reduced(lowerer, function, gathered(lowerer, amount, node))
        case _:
            raise AssertionError(f"an aggregate named {node.function}")


def _values_of(node: s.ValueOf, domain: p.Domain) -> p.Pass:
    return domain.values if isinstance(domain, p.ValuesOf) else p.ElementValues(node.type.value)
