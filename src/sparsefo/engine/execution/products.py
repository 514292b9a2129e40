"""Running a Product: to the sums of its rows, or to two factors."""

from collections.abc import Callable

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import engine as kernels
from sparsefo.engine.execution.compiler import Compiler
from sparsefo.engine.execution.tables import Table, encode
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.sources import Identity, Source
from sparsefo.engine.ir.terms import Lookup, subterms


class ProductRun:
    """Both results are None if the entries that the function reads are too large to be packed."""

    def __init__(
        self,
        product: plan.Product,
        table: Callable[[Source], Table],
        compiler: Compiler,
        integers: Integers,
    ) -> None:
        self._reach = product.reach
        linked = {link: _linked(link, table) for link in product.links}
        left, right = linked[product.links[0]]
        self._sizes = left.sizes[0], right.sizes[1]
        function = compiler.function(product.function, len(product.matrices), self._sizes)
        lookups = [term for term in subterms(product.function) if isinstance(term, Lookup)]
        of_x, of_y = (
            [compiler.vector(term.source) for term in lookups if term.variables == (variable,)]
            for variable in (0, 1)
        )
        self._kernel = kernels.ProductKernel(
            limits.current(), integers, compiler.program, function, of_x, of_y
        )
        for matrix in product.matrices:
            offsets = (matrix.of_x, matrix.of_y)
            of = [compiler.vector(t.source) if isinstance(t, Lookup) else None for t in offsets]
            self._kernel.matrix(of[0], of[1])
            for link in matrix.links:
                left, right = linked[link]
                self._kernel.link(left.index, right.index, encode(link.coefficient, integers))

    def row_sums(self) -> Table | None:
        sums = self._kernel.row_sums(self._reach)
        return None if sums is None else Table.vector(sums)

    def factors(self) -> tuple[Table, Table] | None:
        if (factors := self._kernel.factors(self._reach)) is None:
            return None
        (left, _), right, parts = factors
        height, width = self._sizes
        by_x = kernels.sort_by(limits.current(), left, None, 0, height)
        return Table((height, parts), *by_x), Table((parts, width), *right)


def _linked(link: plan.Link, table: Callable[[Source], Table]) -> tuple[Table, Table]:
    right = table(link.right).reordered((1, 0) if link.right_transposed else (0, 1))
    left = table(link.left).reordered((1, 0) if link.left_transposed else (0, 1))
    if isinstance(link.left, Identity) and right.sizes[0] != left.sizes[1]:
        return Table.identity(right.sizes[0]), right  # x is not an element, but a numbered row.
    return left, right
