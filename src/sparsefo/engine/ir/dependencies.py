"""What a term or an operator reads."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.plan import Factorisation, Source
from sparsefo.engine.ir.terms import Apply, Lookup, Term, subterms

Operator: TypeAlias = Source | Factorisation | plan.RowNumbers


def sources_in(term: Term) -> list[Source]:
    """The tables that a term looks up, inside its blocks too."""
    found: dict[Source, None] = {}
    bodies = [term]
    for body in bodies:
        for node in subterms(body):
            if isinstance(node, Lookup):
                found[node.source] = None
            elif isinstance(node, Apply) and node.block.body not in bodies:
                bodies.append(node.block.body)
    return list(found)


def inputs_of(operator: Operator) -> list[Operator]:
    match operator:
        case (
            plan.Select(source) | plan.Support(source) | plan.Halved(source) | plan.Numbered(source)
        ):
            return [source]
        case plan.Union(parts):
            return [source for source, _ in parts]
        case plan.OfBlock(block):
            return [*sources_in(block.body)]
        case (
            plan.Attempt(first, _, second)
            | plan.Compare(first, second)
            | plan.RowNumbers(first, second)
            | plan.Greatest(first, second)
        ):
            return [first, second]
        case plan.Product(matrices, function):
            linked = [table for m in matrices for k in m.links for table in (k.left, k.right)]
            terms = [function, *(term for m in matrices for term in (m.of_x, m.of_y))]
            read = [source for term in terms for source in sources_in(term)]
            return [*linked, *(source for source in read if not isinstance(source, plan.Entry))]
        case plan.RowSums(product):
            return inputs_of(product)
        case plan.Factor(of) | plan.Unfolded(of) | plan.RowNumber(of):
            return [of]
    return []


def operators_below(
    top: Operator, enter: Callable[[Operator], bool] = lambda _: True
) -> Iterator[Operator]:
    """Each operator of a plan once, after its inputs. Skips those that ``enter`` turns down."""
    seen = {top}
    path = [(top, iter(inputs_of(top)))]
    while path:
        below = next(path[-1][1], None)
        if below is None:
            yield path.pop()[0]
        elif below not in seen and enter(below):
            seen.add(below)
            path.append((below, iter(inputs_of(below))))
