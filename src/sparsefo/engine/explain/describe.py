"""Plans in words: one line for each operator."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import assert_never

import numpy as np

from sparsefo.data.store import Store
from sparsefo.engine.evaluator import PlanPart, Work
from sparsefo.engine.ir import paths, plan, sources
from sparsefo.engine.ir.shapes import precedence
from sparsefo.engine.ir.sources import Operator, Source
from sparsefo.engine.ir.terms import (
    Add,
    Apply,
    Block,
    Equal,
    Lookup,
    Multiply,
    Number,
    Positive,
    Term,
    Zero,
    alternatives_of,
)
from sparsefo.logic.printer import show, show_name
from sparsefo.logic.syntax import Constant

LONGEST_LINE = 600
_LETTERS = "xyzuvwabcdefgh"


def _variable(number: int) -> str:
    return _LETTERS[number] if number < len(_LETTERS) else f"x{number}"


def _arguments(variables: Sequence[int]) -> str:
    return f"({', '.join(map(_variable, variables))})" if variables else ""


def spelling_of(store: Store, element: int) -> str:
    return show(Constant(store.universe.spellings(np.array([element], np.int32))[0]))


class Description:
    """``spell`` gives the text of an element. So many lines, of passes, may come ``before``."""

    def __init__(
        self,
        top: Operator,
        spell: Callable[[int], str],
        provided: Callable[[sources.Provided], str] = str,
        before: int = 0,
    ) -> None:
        self._spell, self._provided = spell, provided
        self._names: dict[Operator, str] = {}
        self._lines: dict[Operator, tuple[str, str]] = {}
        for operator in plan.operators_below(top):
            spelled = self._spelled(plan.kind_of(operator))
            if not isinstance(spelled, str):
                self._lines[operator], spelled = spelled, f"t{before + len(self._lines) + 1}"
            self._names[operator] = spelled

    def parts(self, work: Mapping[Operator, Work]) -> Iterator[PlanPart]:
        for operator, (kind, text) in self._lines.items():
            arity = operator.arity if isinstance(operator, Source) else 2
            name = self.name_of(operator) + _arguments(range(arity))
            yield PlanPart(name, kind, text, *work.get(operator, ()))

    def name_of(self, operator: Operator) -> str:
        return (
            f"m{operator.index + 1}" if isinstance(operator, plan.Entry) else self._names[operator]
        )

    def _spelled(self, operator: plan.AnyOperator) -> str | tuple[str, str]:
        """A name, if that says it all. Else the kind of operator, and what it computes."""
        name = self.name_of
        match operator:
            case sources.Stored():
                return show_name(operator.name)
            case sources.Provided():
                return self._provided(operator)
            case sources.Adjacency():
                return "adjacent"
            case sources.Succession():
                return "succ"
            case sources.Identity():
                return "same"
            case plan.Entry():
                return name(operator)
            case plan.Factor(of, left) | plan.RowNumber(of, left):
                return f"{name(of)}.{'left' if left else 'right'}"
            case plan.Unfolded(of):
                return name(of)
            case sources.Ranks():
                return "sort", "the rank of x under <"
            case sources.Single(element):
                return "select", f"x = {self._spell(element)}"
            case sources.Select(source, pattern):
                return "select", f"{name(source)}({', '.join(map(self._cell, pattern))})"
            case sources.Union(parts):
                return "union", " | ".join(name(part) + _arguments(to) for part, to in parts)
            case sources.Support(source):
                return "select", f"{name(source)}{_arguments(range(source.arity))} != 0"
            case sources.Numbered(source):
                return "group", f"the rows of {name(source)}, numbered"
            case plan.Join(block):
                return "join" if block.bound or block.arity > 1 else "map", self._block(block)
            case plan.Eliminate(block):
                return "eliminate", self._block(block)
            case plan.Sets(block):
                return "sets", self._block(block)
            case plan.Twins(tables):
                return "group", f"y is the first element like x in {', '.join(map(name, tables))}"
            case plan.Powers(rows):
                return "map", f"2^i for the i-th y in {name(rows)}(x, y)"
            case plan.Picked(rows, sums):
                return "select", f"the i-th y in {name(rows)}(x, y), if {name(sums)}(x) has bit i"
            case plan.Race():
                rivals = ", ".join(map(name, operator.inputs))
                return "try", f"{rivals} in turns, favouring {name(operator.favourite)}"
            case plan.Product():
                return "product", self._product(operator)
            case plan.RowSums(product):
                return "product", f"sum(y: {self._product(product)})"
            case plan.Compare(left, right, equal):
                return "compare", f"{name(left)}(x) {'=' if equal else '<'} {name(right)}(y)"
            case plan.RowNumbers(left, right):
                return "group", f"equal rows of {name(left)} and {name(right)}"
            case plan.Greatest(rows, scores):
                return "max", f"{name(scores)}(y) over {name(rows)}(x, y)"
            case plan.Dominating():
                return "sweep", self._sweep(operator)
            case plan.Divided(source, divisor):
                return "map", f"{name(source)}{_arguments(range(source.arity))} / {divisor}"
            case plan.Owned(source, column):
                return "orient", f"the rows of {name(source)}(x, y) that {_variable(column)} owns"
            case plan.Cliques(graph, size):
                return "cliques", f"the cliques of {size} in {name(graph)} that hold x and y"
            case plan.Walks(rows, steps):
                path = " ".join(name(step.table) + "'" * step.transposed for step in steps)
                return "cycles", f"the walks {path} from y to x, where {name(rows)}(x, y)"
            case paths.Layered(routes):
                return "union", " | ".join(" then ".join(map(name, route)) for route in routes)
            case paths.Components(step):
                return "search", f"the strong component of x under {name(step)}"
            case paths.Accompanied(labels):
                return "group", f"exists(y: x != y & {name(labels)}(x) = {name(labels)}(y))"
            case paths.Within():
                return "search", self._within(operator)
            case paths.ReachesAnother(within, backwards, targets):
                reached = self._within(within, backwards)
                return "search", f"exists(y: x != y & {name(targets)}(y) & {reached})"
            case paths.MissesOne(within, backwards, targets):
                reached = self._within(within, backwards)
                return "search", f"exists(y: {name(targets)}(y) & ~{reached})"
            case paths.TargetsReached(within, backwards, targets):
                return "search", f"sum(y: {name(targets)}(y) & {self._within(within, backwards)})"
            case paths.Linked(within, pairs):
                return "search", f"{name(pairs)}(x, y) & {self._within(within)}"
            case _:
                assert_never(operator)

    def _within(self, within: paths.Within, backwards: bool = False) -> str:
        power = "*" if within.radius == paths.ANY_LENGTH else f"^{within.radius}"
        return self.name_of(within.source) + power + _arguments((1, 0) if backwards else (0, 1))

    def _cell(self, cell: sources.Cell) -> str:
        if isinstance(cell, sources.Fixed):
            return self._spell(cell.element)
        return _variable(cell) if isinstance(cell, int) else "_"

    def _sweep(self, sweep: plan.Dominating) -> str:
        name, shared = self.name_of, {point: query for query, point in sweep.keys}
        own = [i for i in range(max(sweep.points.arity, 1)) if i not in shared]
        variables = shared | {point: sweep.arity + i for i, point in enumerate(own)}
        tables = (
            (sweep.queries, range(sweep.arity)),
            (sweep.points, [variables[i] for i in sorted(variables)]),
        )
        factors = [name(table) + _arguments(columns) for table, columns in tables if table.arity]
        factors += [
            f"[{name(c.left)}({_variable(c.query)}) {'=' if c.equal else '<'}"
            f" {name(c.right)}({_variable(variables[c.point])})]"
            for c in sweep.criteria
        ]
        return f"sum({' '.join(_variable(variables[i]) for i in own)}: {' * '.join(factors)})"

    def _product(self, product: plan.Product) -> str:
        def link(link: plan.Link) -> str:
            left = self.name_of(link.left) + _arguments((2, 0) if link.left_transposed else (0, 2))
            right = self.name_of(link.right) + _arguments(
                (1, 2) if link.right_transposed else (2, 1)
            )
            return f"{link.coefficient} * " * (link.coefficient != 1) + f"sum(z: {left} * {right})"

        def matrix(matrix: plan.Matrix) -> str:
            offsets = [term for term in (matrix.of_x, matrix.of_y) if term.free]
            vectors = [_joined(self._term(term, range(2), 2)) for term in offsets]
            return " + ".join([*map(link, matrix.links), *vectors])

        entries = (f"m{i + 1} = {matrix(m)}" for i, m in enumerate(product.matrices))
        return f"{_joined(self._term(product.function, range(2), 2))} where {', '.join(entries)}"

    def _block(self, block: Block) -> str:
        return _joined(self._opened(block, block.parameters, block.arity))

    def _opened(self, block: Block, arguments: Sequence[int], unused: int) -> Iterator[str]:
        bound = range(unused, unused + block.bound)
        variables = " ".join(map(_variable, bound))
        if bound:
            yield f"{'exists' if block.exists else 'sum'}({variables}: "
        yield from self._term(block.body, [*arguments, *bound], unused + block.bound)
        yield ")" * bool(bound)

    def _term(self, term: Term, names: Sequence[int], unused: int) -> Iterator[str]:
        """The text in pieces, since a DAG may be far too long to write out."""

        def operand(part: Term, prefix: str = "") -> Iterator[str]:
            plain = isinstance(part, Lookup | Apply | Number) or (
                isinstance(part, Zero)
                and isinstance(part.operand, Lookup | Apply)
                and part.operand.boolean
            )
            yield prefix if plain else f"{prefix}("
            yield from self._term(part, names, unused)
            yield "" if plain else ")"

        def listed(parts: Sequence[Term], separator: str) -> Iterator[str]:
            for i, part in enumerate(parts):
                yield from operand(part, separator * (i > 0))

        if pair := precedence(term):
            yield " < ".join(_variable(names[variable]) for variable in pair)
            return
        match term:
            case Number(value):
                yield str(value) if abs(value) < 10**100 else f"{value:#x}"
            case Lookup(source, variables):
                yield self.name_of(source) + _arguments([names[variable] for variable in variables])
            case Apply(block, variables):
                yield from self._opened(block, [names[variable] for variable in variables], unused)
            case Equal(left, right) | Zero(Equal(left, right)):
                sign = "=" if isinstance(term, Equal) else "!="
                yield f"{_variable(names[left])} {sign} {_variable(names[right])}"
            case Add(constant, summands):
                for i, (c, summand) in enumerate([*summands, *[(constant, None)] * bool(constant)]):
                    yield (" - " if c < 0 else " + ") if i else "-" * (c < 0)
                    if summand is None or abs(c) != 1:
                        yield from self._term(Number(abs(c)), names, unused)
                    yield from operand(summand, " * " * (abs(c) != 1)) if summand else ()
            case Multiply(factors):
                yield from listed(factors, " & " if term.boolean else " * ")
            case Zero(inner) if inner.boolean:
                alternatives = alternatives_of(term)
                yield from listed(alternatives, " | ") if alternatives[1:] else operand(inner, "~")
            case Zero(inner) | Positive(inner):
                yield from self._term(inner, names, unused)
                yield " = 0" if isinstance(term, Zero) else " > 0"
            case _:
                assert_never(term)


def _joined(pieces: Iterator[str]) -> str:
    text = ""
    for piece in pieces:
        text += piece
        if len(text) > LONGEST_LINE:
            return text[:LONGEST_LINE] + "..."
    return text
