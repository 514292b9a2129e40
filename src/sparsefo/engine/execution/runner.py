"""Running plans: each operator once, after its inputs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import assert_never

import numpy as np

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import engine as kernels
from sparsefo.engine.execution import bits, comparisons, walks
from sparsefo.engine.execution.compiler import Compiler
from sparsefo.engine.execution.products import ProductRun
from sparsefo.engine.execution.racing import race
from sparsefo.engine.execution.results import Result, Results
from sparsefo.engine.execution.searches import searched
from sparsefo.engine.execution.sets import by_sets
from sparsefo.engine.execution.symmetry import is_mirrored
from sparsefo.engine.execution.tables import Table, decode, divided, mirrored
from sparsefo.engine.execution.twins import first_twins
from sparsefo.engine.execution.views import Views
from sparsefo.engine.general import eliminate
from sparsefo.engine.ir import paths, plan, sources
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.sources import Operator, Source
from sparsefo.engine.ir.terms import Block, lookup
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.errors import LimitError


class Runner:
    """One call's work. Its large integers live in a pool that goes when it does."""

    def __init__(self, views: Views, costs: Costs, results: Results, integers: Integers) -> None:
        self.integers = integers
        self.stopped_in: list[Operator] = []
        """The operators that were under way when a limit was reached, innermost first."""
        self.scratch = results.scratch
        self._views = views
        self._costs = costs
        self._results = results

    def table(self, source: Source) -> Table:
        return self._result(source)[0]

    def number(self, source: Source) -> int:
        return decode(int(self.table(source).values[0]), self.integers)

    def compiled(self, block: Block, order: Sequence[int], upper_half: bool = False) -> Compiler:
        compiler = self._compiler()
        compiler.outermost(block, order, upper_half)
        return compiler

    def _compiler(self) -> Compiler:
        return Compiler(self._views.size, self.table, self._costs, self.integers)

    def _result(self, operator: Operator) -> Result:
        if result := self._results.find(operator):
            return result
        try:
            if isinstance(operator, plan.Race):
                self._prepare(plan.Join(operator.block))  # What all rivals read is not raced for.
                return self._results.add(operator, race(operator.rivals, self._result))
            self._prepare(operator)
            return self._results.compute(operator, partial(self._run, plan.kind_of(operator)))
        except LimitError:
            self.stopped_in.append(operator)
            raise

    def _prepare(self, operator: Operator) -> None:
        for needed in operator.inputs:
            if isinstance(needed, paths.Within):  # Loops need no table of it.
                self._prepare(needed)
            else:
                self._result(needed)

    def _run(self, operator: plan.AnyOperator) -> Result:
        match operator:
            case (
                sources.Stored()
                | sources.Adjacency()
                | sources.Succession()
                | sources.Identity()
                | sources.Ranks()
                | sources.Provided()
                | sources.Single()
                | sources.Select()
                | sources.Support()
                | sources.Numbered()
                | sources.Union()
            ):
                return self._views.build(operator, self.table)
            case paths.Within():
                return (self._joined(make_block((0, 1), (), lookup(operator, (0, 1)))),)
            case (
                paths.Layered()
                | paths.Components()
                | paths.Accompanied()
                | paths.ReachesAnother()
                | paths.MissesOne()
                | paths.TargetsReached()
                | paths.Linked()
            ):
                return (searched(operator, self.table, self._views.size),)
            case plan.Join(block):
                return (self._joined(block),)
            case plan.Eliminate(block):
                return (eliminate(block, self._on_elements, self._views.size, self.integers),)
            case plan.Sets(block):
                size = self._views.size
                return (by_sets(block, size, self._on_elements, self._costs, self.integers),)
            case plan.Twins(tables):
                return (first_twins([*map(self.table, tables)], self._views.size),)
            case plan.Powers(rows):
                return (bits.powers(self.table(rows), self.integers),)
            case plan.Picked(rows, masks):
                return (bits.picked(self.table(rows), self.table(masks).values, self.integers),)
            case plan.Product():
                return self._factors(operator)
            case plan.RowSums(product):
                sums = ProductRun(product, self.table, self._compiler(), self.integers).row_sums()
                return (sums or self._joined(make_block([0], [1], product.written_out())),)
            case plan.Compare(left, right, equal):
                values = self.table(left).values, self.table(right).values
                return comparisons.factorised(*values, equal, self.integers)
            case plan.RowNumbers(left, right):
                first, second = self.table(left), self.table(right)
                numbers = kernels.number_rows(limits.current(), first.index, second.index)
                return tuple(map(Table.vector, np.split(numbers, first.sizes[:1])))
            case plan.Factor(of, left) | plan.RowNumber(of, left):
                return (self._result(of)[0 if left else 1],)
            case plan.Greatest(rows, scores):
                best = comparisons.greatest(
                    self.table(rows), self.table(scores).values, self.integers
                )
                return (best,)
            case plan.Dominating():
                from sparsefo.engine.execution.dominance import dominating

                return (dominating(operator, self.table, self.integers),)
            case plan.Divided(inner, divisor):
                return (divided(self.table(inner), divisor, self.integers),)
            case plan.Owned(inner, column):
                return (walks.owned(self.table(inner), column, inner.symmetric),)
            case plan.Cliques(graph, size):
                return (walks.cliques(self.table(graph), size),)
            case plan.Walks():
                return (walks.closing_walks(operator, self.table, self.integers),)
            case plan.Race() | plan.Entry() | plan.Unfolded():
                raise TypeError(f"{type(operator).__name__} has no table of its own making")
            case _:
                assert_never(operator)

    def _on_elements(self, source: Source) -> Table:
        """A layered table is only searched through, so no variable ranges over its copies."""
        table = self.table(source)
        if set(table.sizes) - {self._views.size} and not isinstance(source, paths.Layered):
            raise TypeError("sets and elimination read only tables of elements")
        return table

    def _joined(self, block: Block) -> Table:
        order = self._costs.order(block, block.parameters[:1])
        upper_half = is_mirrored(block)
        compiler = self.compiled(block, order, upper_half)
        arguments = (limits.current(), self.integers, compiler.program)
        if block.arity == 0:
            return Table.scalar(kernels.join_total(*arguments))
        if block.arity == 1:
            return Table.vector(kernels.join_vector(*arguments))
        kept = [order.index(parameter) for parameter in block.parameters]
        sizes = tuple(compiler.domain(block, parameter) for parameter in block.parameters)
        table = Table(sizes, *kernels.join_rows(*arguments, kept, not block.boolean))
        return replace(mirrored(table) if upper_half else table, symmetric=block.symmetric)

    def _factors(self, product: plan.Product) -> tuple[Table, Table]:
        if factors := ProductRun(product, self.table, self._compiler(), self.integers).factors():
            return factors
        whole = self._joined(make_block([0, 1], [], product.written_out()))
        return Table.identity(whole.sizes[0]), whole
