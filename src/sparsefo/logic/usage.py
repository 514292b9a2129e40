"""What a program reads. Only the definitions that it reaches are followed, each once."""

from collections.abc import Mapping
from dataclasses import dataclass

from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import Part, bound_by, terms, walk


@dataclass(frozen=True)
class Usage:
    definitions: tuple[s.Definition, ...]
    """Those that are reached, in the program's order."""
    relations: tuple[str, ...]
    constants: tuple[s.Constant, ...]
    """The first occurrence of each constant."""
    matched_constants: tuple[s.Constant, ...]
    """Those that must be in the data to be of use: not the mere bounds of order comparisons."""
    successor: bool
    distance: bool
    order: bool
    """Whether elements are compared by their order."""
    tabular: bool
    """Whether rows or values occur, or computed answer columns or sort keys."""
    elements: bool
    """Whether a variable over the elements, a constant or an atom occurs."""
    fields: Mapping[str, tuple[int, ...]]
    """The columns that are read as values, for each table that a variable ranges over."""


def usage(program: s.Program) -> Usage:
    listed = _listed(program)
    nodes, reached = _reach(program)
    mentioned: list[s.Element] = [each for each in listed if isinstance(each, s.Element)]
    mentioned += [*(program.columns or ()), *(v for node in nodes for v in bound_by(node))]
    mentioned += [t for n in nodes for t in terms(n) if isinstance(t, s.Element)]
    sorts = dict.fromkeys(each.sort if isinstance(each, s.Variable) else None for each in mentioned)
    return Usage(
        definitions=reached,
        relations=tuple(dict.fromkeys(n.relation for n in nodes if isinstance(n, s.Atom))),
        constants=_constants(nodes),
        matched_constants=_constants([node for node in nodes if not is_order(node)]),
        successor=any(isinstance(node, s.Successor) for node in nodes),
        distance=any(isinstance(node, s.Distance) for node in nodes),
        order=any(map(is_order, nodes)),
        tabular=any(sorts)
        or program.outputs is not None
        or bool(listed_terms(program))
        or any(isinstance(node, s.Computed | s.ValueTest) for node in nodes),
        elements=None in sorts or any(isinstance(node, s.Atom) for node in nodes),
        fields=_fields([sort for sort in sorts if sort], nodes),
    )


def reached_definitions(program: s.Program) -> tuple[s.Definition, ...]:
    """Of a parsed or a resolved program."""
    return _reach(program)[1] if program.definitions else ()


def formulas(program: s.Program) -> list[s.Formula]:
    """The bodies of the rules, or the one formula."""
    return [rule.body for rule in program.rules] if program.body is None else [program.body]


def listed_terms(program: s.Program) -> list[s.Value]:
    """What the answers list or are sorted by, but for bare variables."""
    return [value for value in _listed(program) if not isinstance(value, s.Element)]


def is_order(node: Part) -> bool:
    """Whether it compares elements, and not rows, by their order."""
    return (
        isinstance(node, s.Comparison)
        and node.operator not in ("=", "!=")
        and not (isinstance(node.left, s.Variable) and node.left.sort)
    )


def _listed(program: s.Program) -> list[s.Value | s.Variable]:
    return [each.value for each in program.outputs or ()] + [each.value for each in program.order]


def _reach(program: s.Program) -> tuple[list[Part], tuple[s.Definition, ...]]:
    nodes = [node for root in (*formulas(program), *listed_terms(program)) for node in walk(root)]
    called = _called(nodes, program.columns or ())
    reached = []
    for definition in reversed(program.definitions):
        if definition.name in called:
            inner = list(walk(definition.body))
            called |= _called(inner, definition.parameters)
            nodes += inner
            reached.append(definition)
    return nodes, tuple(reversed(reached))


def _fields(sorts: list[s.Rows | s.Values], nodes: list[Part]) -> dict[str, tuple[int, ...]]:
    read: dict[str, set[int]] = {sort.table: set() for sort in sorts}
    for sort in sorts:
        if isinstance(sort, s.Values):
            read[sort.table].add(sort.index)
    for node in nodes:
        if isinstance(node, s.Field) and node.row.sort:
            read[node.row.sort.table].add(node.index)
    return {table: tuple(sorted(indexes)) for table, indexes in read.items()}


def _called(nodes: list[Part], binders: tuple[s.Variable, ...]) -> set[str]:
    """In a parsed program, a definition may also follow an ``in``."""
    bound = (*binders, *(variable for node in nodes for variable in bound_by(node)))
    ranges = {variable.sort.table for variable in bound if variable.sort}
    return ranges.union(node.name for node in nodes if isinstance(node, s.Call | s.Use))


def _constants(nodes: list[Part]) -> tuple[s.Constant, ...]:
    found = (term for node in nodes for term in terms(node) if isinstance(term, s.Constant))
    return tuple(dict.fromkeys(found))
