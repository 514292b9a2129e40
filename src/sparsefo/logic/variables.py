"""Free variables, and the check that none is left where a sentence is needed."""

from collections.abc import Collection, Hashable, Iterator
from itertools import count

from sparsefo.logic import syntax as s
from sparsefo.logic.messages import closest, error, quoted
from sparsefo.logic.traversal import Leaf, Operand, Part, bound_by, children, parts, walk

HOW_TO_TEST_FOR_NULL = "nothing equals null: write `o.total is null` or `o.total is not null`"


def free_variables(node: Part | Operand) -> tuple[str, ...]:
    """The names of the free variables, in order of first appearance."""
    return tuple(dict.fromkeys(variable.name for variable in free_occurrences(node)))


def fresh_name(stem: str, taken: Collection[str]) -> str:
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def answer_columns(program: s.Program) -> tuple[str, ...]:
    if program.outputs is not None:
        return tuple(output.name for output in program.outputs)
    if program.columns is not None:
        return tuple(variable.name for variable in program.columns)
    return () if program.body is None else free_variables(program.body)


def related_groups(formula: s.Formula) -> list[list[s.Variable]]:
    """The free variables, each at its first use, in groups that nothing relates to each other.

    An atom, a comparison or an ``<->`` relates all its variables, and a bound one passes that on.
    """
    leaders: dict[Hashable, Hashable] = {}

    def leader(key: Hashable) -> Hashable:
        while (above := leaders.setdefault(key, key)) != key:
            leaders[key] = key = leaders[above]
        return key

    pending: list[tuple[Part, dict[str, Hashable]]] = [(formula, {})]
    for number, (node, scope) in enumerate(pending):
        if isinstance(node, s.Iff | s.CountComparison | s.ValueTest | Leaf) or not parts(node):
            for name in free_variables(node):
                leaders[leader(scope.get(name, name))] = leader(number)
        else:
            inner = {**scope, **{v.name: (number, v.name) for v in bound_by(node)}}
            pending += [(part, inner) for part in parts(node)]
    groups: dict[Hashable, dict[str, s.Variable]] = {}
    for variable in free_occurrences(formula):
        groups.setdefault(leader(variable.name), {}).setdefault(variable.name, variable)
    return [list(group.values()) for group in groups.values()]


def require_sentence(formula: s.Formula, advice: str = "") -> None:
    """Refuse a formula with a free variable. ``advice`` is a further way out, after "or"."""
    require_bound(formula, (), "in a sentence", advice)


def require_bound(
    formula: Part, allowed: Collection[s.Variable], where: str, advice: str = ""
) -> None:
    """Refuse a formula with a free variable that is not allowed."""
    names = {variable.name for variable in allowed}
    stray = next((v for v in free_occurrences(formula) if v.name not in names), None)
    if stray is None:
        return
    binders = [*allowed, *(variable for node in walk(formula) for variable in bound_by(node))]
    bound = {variable.name for variable in binders} - names
    rows = [variable.name for variable in binders if isinstance(variable.sort, s.Rows)]
    name = quoted(stray.name)
    hint = f"bind it with `forall` or `exists`{advice and ', or ' + advice}"
    if stray.name in bound:
        hint = f"it lies outside the quantifier that binds {name}: check the brackets"
    elif stray.name.lower() == "null":
        hint = HOW_TO_TEST_FOR_NULL
    elif stray.name.lower() in ("inf", "infinity"):
        hint = "infinity has no constant: compare with a large number, such as 1e999"
    elif meant := closest(stray.name, sorted(bound | names)):
        hint = f"did you mean {quoted(meant)}? If not, {hint}"
    elif stray.name[:1].isupper():
        hint = f'for an element, write "{stray.name}" in double quotes; else {hint}'
    elif rows:
        hint = f"for a field, write {quoted(f'{rows[-1]}.{stray.name}')}; else {hint}"
    raise error(f"variable {name} is free {where}", stray.place, hint)


def free_occurrences(root: Part | Operand) -> Iterator[s.Variable]:
    """Each free occurrence of a variable, with its sort, in the order of the text."""
    pending: list[tuple[Part | Operand, frozenset[str]]] = [(root, frozenset())]
    while pending:
        node, bound = pending.pop()
        if isinstance(node, s.Variable):
            if node.name not in bound:
                yield node
        elif not isinstance(node, s.Constant | s.Wildcard):
            if variables := bound_by(node):
                bound = bound.union(variable.name for variable in variables)
            pending += [(child, bound) for child in reversed(children(node))]
