"""Running plans: one method for each operator, and a cache of the tables that they gave."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from time import perf_counter

import numpy as np

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import engine as kernels
from sparsefo.data.store import Ids, Store
from sparsefo.engine.execution import comparisons
from sparsefo.engine.execution.compiler import Compiler
from sparsefo.engine.execution.tables import (
    FIRST_LARGE,
    Table,
    decode,
    encode,
    mirrored,
    numbered,
    select,
    unite,
)
from sparsefo.engine.general import eliminate
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.dependencies import Operator, inputs_of
from sparsefo.engine.ir.plan import Source
from sparsefo.engine.ir.terms import Block, Lookup, subterms
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.matrices import written_out
from sparsefo.engine.optimizer.symmetry import is_mirrored
from sparsefo.errors import FormulaError, MemoryLimitError, OverBudget

_KEPT_BYTES = 1 << 28
"""Between calls, older tables are dropped once the cache holds more than this."""
_WITHIN_REACH = 1 << 32
"""An attempt that runs out of memory falls back if its budget, and so the fallback, is smaller."""


@dataclass(frozen=True)
class Work:
    steps: int
    seconds: float


@contextmanager
def budgeted(steps: int) -> Iterator[None]:
    """Kernels raise OverBudget once they have taken this many more steps."""
    control = limits.current()
    outer = control.budget
    control.budget = min(outer, control.steps + steps)
    try:
        yield
    finally:
        control.budget = outer


class Runner:
    def __init__(self, store: Store, successor: Ids | None) -> None:
        self.integers = Integers()
        self.costs = Costs(len(store), self.table)
        self.work: dict[Operator, Work] = {}
        self.running: list[Operator] = []
        """The operators that were under way when the last run ended, outermost first."""
        self._store = store
        self._size = len(store)
        self._successor = successor
        self._results: dict[Operator, tuple[Table, ...]] = {}

    def table(self, source: Source) -> Table:
        return self._result(source)[0]

    def number(self, source: Source) -> int:
        return decode(int(self.table(source).values[0]), self.integers)

    def tidy(self) -> None:
        self.running.clear()
        held = 0
        for operator, tables in reversed([*self._results.items()]):
            if not isinstance(operator, plan.Stored | plan.Adjacency):
                held += sum(table.bytes for table in tables)
                if held > max(_KEPT_BYTES, 128 * self._size):
                    del self._results[operator]

    def compiled(self, block: Block, order: Sequence[int], upper_half: bool = False) -> Compiler:
        compiler = Compiler(self._size, self.table, self.costs, self.integers)
        compiler.outermost(block, order, upper_half)
        return compiler

    def _result(self, operator: Operator) -> tuple[Table, ...]:
        if operator in self._results:
            self._results[operator] = self._results.pop(operator)
            return self._results[operator]
        self.running.append(operator)
        if isinstance(operator, plan.Attempt):
            self._results[operator] = self._attempt(operator)
        else:
            self._prepare(operator)
            with self._measured(operator):
                self._results[operator] = self._run(operator)
        self.running.pop()
        return self._results[operator]

    def _prepare(self, operator: Operator) -> None:
        for needed in inputs_of(operator):
            self._result(needed)

    @contextmanager
    def _measured(self, operator: Operator) -> Iterator[None]:
        control = limits.current()
        control.poll()
        steps, start = control.steps, perf_counter()
        try:
            yield
        finally:
            self.work[operator] = Work(control.steps - steps, perf_counter() - start)

    def _attempt(self, attempt: plan.Attempt) -> tuple[Table, ...]:
        self._prepare(attempt.first)
        depth = len(self.running)
        try:
            with budgeted(attempt.budget):
                return self._result(attempt.first)
        except (OverBudget, FormulaError):  # Elimination refuses too many variables at once.
            pass
        except MemoryLimitError:
            if attempt.budget > _WITHIN_REACH:
                raise
        del self.running[depth:]
        return self._result(attempt.second)

    def _run(self, operator: Operator) -> tuple[Table, ...]:
        match operator:
            case plan.Product():
                return self._factors(operator)
            case plan.Compare(left, right, equal):
                values = self.table(left).values, self.table(right).values
                return comparisons.factorised(*values, equal, self.integers)
            case plan.RowNumbers(left, right):
                first, second = self.table(left), self.table(right)
                numbers = kernels.number_rows(limits.current(), first.index, second.index)
                return tuple(map(Table.vector, np.split(numbers, first.sizes[:1])))
            case plan.Factor(of, left) | plan.RowNumber(of, left):
                return (self._result(of)[0 if left else 1],)
        assert isinstance(operator, Source)
        table = self._computed(operator)
        return (replace(table, symmetric=True) if operator.symmetric else table,)

    def _computed(self, source: Source) -> Table:
        match source:
            case plan.Select(inner, pattern):
                return select(self.table(inner), pattern)
            case plan.Support(inner):
                return Table(self.table(inner).sizes, self.table(inner).columns)
            case plan.Numbered(inner):
                return numbered(self.table(inner))
            case plan.Greatest(rows, scores):
                values = self.table(scores).values
                return comparisons.greatest(self.table(rows), values, self.integers)
            case plan.Union(parts):
                placed = [self.table(part).reordered(np.argsort(to).tolist()) for part, to in parts]
                return reduce(unite, placed)
            case plan.Join(block):
                return self._joined(block)
            case plan.Eliminate(block):
                return eliminate(block, self.table, self._size, self.integers)
            case plan.RowSums(product):
                return self._row_sums(product)
            case plan.Halved(inner):
                return self._halved(self.table(inner))
        return self._from_data(source)

    def _from_data(self, source: Source) -> Table:
        size = self._size
        match source:
            case plan.Stored(name, width):
                columns = self._store.relations[name[:]].columns
                return (
                    Table((size,) * width, columns) if width > 1 else _indicator(columns[0], size)
                )
            case plan.Single(element):
                return _indicator(np.array([element], np.int32), size)
            case plan.Ranks():
                return Table.vector(self._store.universe.ranks())
            case plan.Adjacency():
                graph = self._store.gaifman()
                firsts = np.repeat(np.arange(size, dtype=np.int32), np.diff(graph.offsets))
                return Table((size, size), (firsts, graph.targets))
            case plan.Succession():
                assert self._successor is not None
                following = np.full(size, -1, np.int32)
                following[self._successor[:-1]] = self._successor[1:]
                firsts = np.flatnonzero(following >= 0).astype(np.int32)
                return Table((size, size), (firsts, following[firsts]))
        return _identity(size)

    def _joined(self, block: Block) -> Table:
        order = self.costs.order(block, block.parameters[:1])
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
        return mirrored(table) if upper_half else table

    def _kernel_for(self, product: plan.Product) -> kernels.Product:
        compiler = Compiler(self._size, self.table, self.costs, self.integers)
        function = compiler.function(product.function, len(product.matrices))
        lookups = [term for term in subterms(product.function) if isinstance(term, Lookup)]
        of_x, of_y = (
            [compiler.vector(term.source) for term in lookups if term.variables == (variable,)]
            for variable in (0, 1)
        )
        kernel = kernels.Product(
            limits.current(), self.integers, compiler.program, function, of_x, of_y
        )
        for matrix in product.matrices:
            offsets = (matrix.of_x, matrix.of_y)
            of = [compiler.vector(t.source) if isinstance(t, Lookup) else None for t in offsets]
            kernel.matrix(of[0], of[1])
            for link in matrix.links:
                left, right = self._linked(link)
                kernel.link(left.index, right.index, encode(link.coefficient, self.integers))
        return kernel

    def _linked(self, link: plan.Link) -> tuple[Table, Table]:
        right = self.table(link.right).reordered((1, 0) if link.right_transposed else (0, 1))
        if isinstance(link.left, plan.Identity) and right.sizes[0] != self._size:
            return _identity(right.sizes[0]), right
        return self.table(link.left).reordered((1, 0) if link.left_transposed else (0, 1)), right

    def _row_sums(self, product: plan.Product) -> Table:
        sums = self._kernel_for(product).row_sums(product.reach)
        if sums is None:
            return self._joined(make_block([0], [1], written_out(product)))
        return Table.vector(sums)

    def _factors(self, product: plan.Product) -> tuple[Table, Table]:
        factors = self._kernel_for(product).factors(product.reach)
        if factors is None:
            whole = self._joined(make_block([0, 1], [], written_out(product)))
            return _identity(whole.sizes[0]), whole
        (left, _), right, parts = factors
        first, second = self._linked(product.matrices[0].links[0])
        height, width = first.sizes[0], second.sizes[1]
        by_x = kernels.sort_by(limits.current(), left, None, 0, height)
        return Table((height, parts), *by_x), Table((parts, width), *right)

    def _halved(self, table: Table) -> Table:
        halves = table.values // 2
        for i in np.flatnonzero(table.values >= FIRST_LARGE):
            halves[i] = encode(decode(int(table.values[i]), self.integers) // 2, self.integers)
        return replace(table, weights=halves)


def _indicator(members: Ids, size: int) -> Table:
    """Empty cells are left out."""
    return Table.indicator(members[members >= 0], size)


def _identity(size: int) -> Table:
    elements = np.arange(size, dtype=np.int32)
    return Table((size, size), (elements, elements))
