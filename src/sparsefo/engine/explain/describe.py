"""Plans in words: one line for each operator, and the growth to expect."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from sparsefo.engine.evaluator import PlanPart
from sparsefo.engine.execution.runner import Work
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.dependencies import Operator, operators_below, sources_in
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
    applications,
    subterms,
)
from sparsefo.engine.optimizer.costs import Estimate
from sparsefo.engine.optimizer.splitting import precedence
from sparsefo.logic.printer import show_name

_LONGEST_LINE = 600
_LETTERS = "xyzuvwabcdefgh"
_BUILT_IN: dict[Operator, str] = {
    plan.Adjacency(): "adjacent",
    plan.Succession(): "succ",
    plan.Identity(): "same",
}


def _variable(number: int) -> str:
    return _LETTERS[number] if number < len(_LETTERS) else f"x{number}"


def _arguments(variables: Sequence[int]) -> str:
    return f"({', '.join(map(_variable, variables))})" if variables else ""


class Description:
    """``spell`` gives the text of an element."""

    def __init__(self, top: Operator, spell: Callable[[int], str]) -> None:
        self._spell = spell
        self._names: dict[Operator, str] = {}
        for operator in operators_below(top):
            if (
                not isinstance(operator, plan.Stored | plan.Factor | plan.RowNumber)
                and operator not in _BUILT_IN
            ):
                self._names[operator] = f"t{len(self._names) + 1}"

    def parts(self, work: Mapping[Operator, Work]) -> Iterator[PlanPart]:
        for operator, name in self._names.items():
            kind, text = self._line(operator)
            arity = operator.arity if isinstance(operator, plan.Source) else 2
            done = work.get(operator)
            figures = (done.steps, done.seconds) if done else ()
            yield PlanPart(name + _arguments(range(arity)), kind, text, *figures)

    def _name(self, operator: Operator) -> str:
        match operator:
            case plan.Stored(name):
                return show_name(name)
            case plan.Factor(of, left) | plan.RowNumber(of, left):
                return f"{self._names[of]}.{'left' if left else 'right'}"
            case plan.Entry(index):
                return f"m{index + 1}"
        return self._names.get(operator) or _BUILT_IN[operator]

    def _line(self, operator: Operator) -> tuple[str, str]:
        match operator:
            case plan.Join(block):
                return "join" if block.bound or block.arity > 1 else "map", self._block(block)
            case plan.Eliminate(block):
                return "eliminate", self._block(block)
            case plan.Attempt(first, budget, second):
                return "try", f"{self._name(first)} for {budget:,} steps, else {self._name(second)}"
            case plan.Product():
                return "product", self._product(operator)
            case plan.RowSums(product):
                return "product", f"sum(y: {self._product(product)})"
            case plan.Compare(left, right, equal):
                return (
                    "compare",
                    f"{self._name(left)}(x) {'=' if equal else '<'} {self._name(right)}(y)",
                )
            case plan.RowNumbers(left, right):
                return "group", f"equal rows of {self._name(left)} and {self._name(right)}"
            case plan.Select(source, pattern):
                return "select", f"{self._name(source)}({', '.join(map(self._cell, pattern))})"
            case plan.Union(parts):
                return "union", " | ".join(self._name(part) + _arguments(to) for part, to in parts)
            case plan.Support(source):
                return "select", f"{self._name(source)}{_arguments(range(source.arity))} != 0"
            case plan.Numbered(source):
                return "group", f"the rows of {self._name(source)}, numbered"
            case plan.Greatest(rows, scores):
                return "max", f"{self._name(scores)}(y) over {self._name(rows)}(x, y)"
            case plan.Halved(source):
                return "map", f"{self._name(source)}{_arguments(range(source.arity))} / 2"
            case plan.Single(element):
                return "select", f"x = {self._spell(element)}"
        return "sort", "the rank of x under <"

    def _cell(self, cell: plan.Cell) -> str:
        if isinstance(cell, plan.Fixed):
            return self._spell(cell.element)
        return _variable(cell) if isinstance(cell, int) else "_"

    def _product(self, product: plan.Product) -> str:
        def link(link: plan.Link) -> str:
            left = self._name(link.left) + _arguments((2, 0) if link.left_transposed else (0, 2))
            right = self._name(link.right) + _arguments((1, 2) if link.right_transposed else (2, 1))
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
                yield self._name(source) + _arguments([names[variable] for variable in variables])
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


def _joined(pieces: Iterator[str]) -> str:
    text = ""
    for piece in pieces:
        text += piece
        if len(text) > _LONGEST_LINE:
            return text[:_LONGEST_LINE] + "..."
    return text


def growth(
    top: Operator, costly: Mapping[Operator, Estimate], origin: Callable[[Operator], str]
) -> tuple[str, tuple[str, ...]]:
    """How the steps should grow with sparse data, and a sentence on each part that limits that."""
    exponent, notes = 1, []
    for operator in operators_below(top):
        estimate = costly.get(operator)
        eliminated = _eliminated(operator)
        if eliminated and _compares_variables(eliminated):
            exponent = max(exponent, estimate.exponent if estimate else eliminated.unfolded + 1)
            notes.append(
                f"{origin(operator)} compares variables by order, which lies outside the theorem:"
                " it stays exact, but general elimination may not be linear."
            )
        elif caveat := _caveat_of_product(operator):
            notes.append(f"{origin(operator)} {caveat}")
        elif estimate and eliminated:
            notes.append(
                f"{origin(operator)} needs more than three variables at a time. Nested loops would"
                f" take about {estimate.steps:.0e} steps, so general elimination goes first: it is"
                " linear, with a large constant that grows with the density of the data."
            )
        elif estimate and estimate.exponent > 1:
            exponent = max(exponent, estimate.exponent)
            notes.append(
                f"{origin(operator)} runs as nested loops, in about {estimate.steps:.0e} steps."
                " They are linear while degrees stay low; with larger hubs, general elimination"
                " takes over."
            )
    return "near-linear" if exponent < 2 else f"up to n^{exponent}", tuple(dict.fromkeys(notes))


def _eliminated(operator: Operator) -> Block | None:
    match operator:
        case plan.Eliminate(block):
            return block
        case plan.Attempt(first, _, second):
            return _eliminated(first) or _eliminated(second)
    return None


def _caveat_of_product(operator: Operator) -> str | None:
    """Why the rows of a product may share few prefixes, even on sparse data."""
    product = operator.product if isinstance(operator, plan.RowSums) else operator
    for matrix in product.matrices if isinstance(product, plan.Product) else ():
        for link in matrix.links:
            match link.left:
                case plan.Factor(plan.Compare(equal=False)):
                    return (
                        "compares two variables by order and also joins them by a path, which lies"
                        " outside the theorem: it stays exact, but with many hubs it can grow"
                        " faster than the data."
                    )
                case plan.Join(block) if block.bound and not block.boolean:
                    return (
                        "counts paths of three or more edges between two variables. If a hub lies"
                        " near vertices of many different degrees, that can grow like n^1.5, which"
                        " --engine general avoids at a larger constant."
                    )
    return None


def _compares_variables(block: Block) -> bool:
    if plan.Ranks() not in sources_in(block.body):
        return False
    return any(map(precedence, subterms(block.body))) or any(
        _compares_variables(inner.block) for inner in applications(block.body)
    )
