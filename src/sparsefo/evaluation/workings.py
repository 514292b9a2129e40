"""The lines of a reason that give values: of fields, of computed terms, of counts and of keys."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from sparsefo.evaluation.assignments import (
    Assignment,
    elements_of,
    free_in,
    show_assignment,
    show_row,
    show_values,
)
from sparsefo.evaluation.inquiry import Inquiry
from sparsefo.evaluation.shapes import conditions_of
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show_name
from sparsefo.logic.traversal import Part, bound_by, parts
from sparsefo.report.findings import Line, RowCell
from sparsefo.report.text import digits
from sparsefo.values.column import Column
from sparsefo.values.types import NUMBERS

_MOST_TERMS = 12
_COUNTED_SAMPLES = 3
_AGGREGATED_SAMPLES = 7
_DEEPEST_USE = 5
_CONVERSIONS = ("spelling", "seconds")


class SoughtKey(NamedTuple):
    """A column of the row that is sought, and the known term that it should equal."""

    table: str
    column: str
    own: s.Value
    term: s.Value


def values_tested(inquiry: Inquiry, test: s.ValueTest, given: Assignment, depth: int) -> None:
    sides = _sides(test)
    values = _show_terms(inquiry, _terms_in(sides), given, depth, isinstance(test, s.IsNull))
    if not isinstance(test, s.IsNull) and any(_is_null(values.get(side)) for side in sides):
        inquiry.add(Line(depth, "any comparison with null is false"))


def fields_read(inquiry: Inquiry, node: Part, given: Assignment, depth: int) -> None:
    """For a quantifier that has no candidate to show."""
    _show_terms(inquiry, list(islice(_known_terms(node, given), _MOST_TERMS)), given, depth)


def cells_tested(formula: s.Formula, given: Assignment) -> tuple[RowCell, ...]:
    return _cells(_terms_in(_sides(formula)), given) if isinstance(formula, s.ValueTest) else ()


def tally(inquiry: Inquiry, count: s.Count, given: Assignment, depth: int, alone: bool) -> int:
    """Show a count and some of what it counted."""
    variables = count.variables
    total = inquiry.total(count.body, variables, given)
    text = f"{'the count' if alone else inquiry.show(count, given)} is {digits(total)}"
    samples = inquiry.first(min(total, _COUNTED_SAMPLES), count.body, variables, given)
    if samples:
        shown = [show_assignment(inquiry.problem, variables, sample) for sample in samples]
        text += ": " + "; ".join(shown + ["…"] * (total > len(samples)))
    elements = tuple(e for sample in samples for e in elements_of(variables, sample).values())
    probes = [probe for each in samples for probe in inquiry.probes(count.body, {**given, **each})]
    inquiry.add(Line(depth, text, elements=elements, probes=tuple(probes)))
    if total:
        with inquiry.premises():
            fields_read(inquiry, count, given, depth)
    return total


def keys_sought(body: s.Formula, given: Assignment) -> dict[s.Formula, SoughtKey]:
    """The conditions that fix a column of a row or value, if that is all that is unknown."""
    unknown = [variable for variable in free_in(body) if variable.name not in given]
    if len(unknown) != 1 or not (sort := unknown[0].sort):
        return {}
    keys: dict[s.Formula, SoughtKey] = {}
    for condition in conditions_of(body):
        if isinstance(condition, s.ValueComparison) and condition.operator == "=":
            left, right = _sides(condition)
            for own, term in ((left, right), (right, left)):
                if free_in(own) == tuple(unknown) and unknown[0] not in free_in(term):
                    if isinstance(own, s.Field):
                        keys[condition] = SoughtKey(sort.table, own.column, own, term)
                    elif isinstance(own, s.ValueOf) and isinstance(sort, s.Values):
                        keys[condition] = SoughtKey(sort.table, sort.column, own, term)
    return keys


def missing_key(
    inquiry: Inquiry, sought: Mapping[s.Formula, SoughtKey], given: Assignment, depth: int
) -> None:
    keys = list(sought.values())
    values = inquiry.values([key.term for key in keys], [given])
    if nulls := [key.term for key, value in zip(keys, values, strict=True) if _is_null(value)]:
        _show_terms(inquiry, _terms_in(nulls), given, depth)
        text, terms = "null equals nothing", nulls
    else:
        text = f"no row of {show_name(keys[0].table)} has {_equalities(keys, values)}"
        terms = [key.term for key in keys]
    inquiry.add(Line(depth, text, cells=_cells(_terms_in(terms), given)))


def repeated_key(inquiry: Inquiry, twin: s.Exists, given: Assignment, depth: int) -> None:
    """The other row that breaks a ``unique``."""
    keys = list(keys_sought(twin.body, given).values())
    (found,) = inquiry.first(1, twin.body, twin.variables, given)
    values = inquiry.values([key.term for key in keys], [given])
    other = show_row(inquiry.problem, keys[0].table, found[twin.variables[0].name])
    cells = _cells([side for key in keys for side in (key.term, key.own)], {**given, **found})
    inquiry.add(Line(depth, f"{other} also has {_equalities(keys, values)}", cells=cells))


def renaming(inquiry: Inquiry, call: s.Call | s.Use, inner: Assignment, depth: int) -> None:
    """Say what the parameters of a definition stand for, where their names would not tell."""
    pairs = zip(inquiry.problem.definitions[call.name].parameters, call.arguments, strict=True)
    renamed = tuple(p for p, argument in pairs if p.sort and p != argument and p.name in inner)
    if renamed:
        inquiry.add(Line(depth, f"with {show_assignment(inquiry.problem, renamed, inner)}"))


def _show_terms(
    inquiry: Inquiry, terms: Sequence[s.Value], given: Assignment, depth: int, brief: bool = False
) -> dict[s.Value, Column]:
    """Fields share a line, and nothing is shown twice. If ``brief``, nor is a lone null field."""
    if not terms:
        return {}
    values = dict(zip(terms, inquiry.values(terms, [given]), strict=True))
    new = [term for term in terms if inquiry.is_new(term, given)]
    texts = {term: _equation(inquiry, term, values, given) for term in new}
    fields = [term for term in new if isinstance(term, s.Field | s.ValueOf) and texts[term]]
    if fields and not (brief and len(terms) == 1 and _is_null(values[terms[0]])):
        text = ", ".join(texts[term] for term in fields)
        inquiry.add(Line(depth, text, cells=_cells(fields, given)))
    for term in reversed(new):
        if isinstance(term, s.Count):
            tally(inquiry, term, given, depth, alone=False)
        elif term not in fields and texts[term]:
            inquiry.add(Line(depth, texts[term]))
            if isinstance(term, s.Aggregate):
                _aggregated(inquiry, term, given, depth + 1)
            elif isinstance(term, s.Use) and depth < _DEEPEST_USE:
                _used(inquiry, term, given, depth + 1)
    return values


def _equation(
    inquiry: Inquiry, term: s.Value, values: Mapping[s.Value, Column], given: Assignment
) -> str:
    """Nothing for an element, which is shown in its variable's place, or for a null passed on."""
    name = inquiry.show(term, given)
    is_element = isinstance(term, s.ValueOf) and not term.variable.sort
    if not _is_null(values[term]):
        return "" if is_element else f"{name} = {show_values(values[term])[0]}"
    if is_element:
        kind = s.type_of(term)
        return f"{name} spells no {'number' if kind in NUMBERS else kind.value}"
    if any(_is_null(values.get(inner)) for inner in _inner_terms(term)):
        return ""
    return f"{name} {'divides by zero, and so ' * _divides(term)}is null"


def _aggregated(inquiry: Inquiry, aggregate: s.Aggregate, given: Assignment, depth: int) -> None:
    variables = aggregate.variables
    found = inquiry.first(_AGGREGATED_SAMPLES + 1, aggregate.body, variables, given)
    lead, most = "its terms", _AGGREGATED_SAMPLES
    if len(found) > most and aggregate.function in ("min", "max"):
        reaches = s.And((aggregate.body, s.ValueComparison(aggregate.term, "=", aggregate)))
        if extremes := inquiry.first(_COUNTED_SAMPLES + 1, reaches, variables, given):
            lead = f"its {'least' if aggregate.function == 'min' else 'greatest'} terms"
            found, most = extremes, _COUNTED_SAMPLES
    samples = found[:most]
    text = "nothing meets its condition, so it has no terms"
    if samples:
        (values,) = inquiry.values([aggregate.term], [{**given, **each} for each in samples])
        shown = [
            f"{value} at {show_assignment(inquiry.problem, variables, each, placed=False)}"
            for value, each in zip(show_values(values), samples, strict=True)
        ]
        text = f"{lead}: " + "; ".join(shown + ["…"] * (len(found) > len(samples)))
    elements = tuple(e for each in samples for e in elements_of(variables, each).values())
    inquiry.add(Line(depth, text, elements=elements))
    with inquiry.premises():
        fields_read(inquiry, aggregate, given, depth)


def _used(inquiry: Inquiry, use: s.Use, given: Assignment, depth: int) -> None:
    definition = inquiry.problem.definitions[use.name]
    pairs = zip(definition.parameters, use.arguments, strict=True)
    inner = {parameter.name: given[argument.name] for parameter, argument in pairs}
    renaming(inquiry, use, inner, depth)
    _show_terms(inquiry, _terms_in([_plain(definition.value)]), inner, depth)


def _equalities(keys: Sequence[SoughtKey], values: Sequence[Column]) -> str:
    pairs = zip(keys, values, strict=True)
    return ", ".join(f"{show_name(key.column)} = {show_values(value)[0]}" for key, value in pairs)


def _sides(test: s.ValueTest) -> list[s.Value]:
    return [_plain(side) for side in parts(test) if isinstance(side, s.Value)]


def _plain(term: s.Value) -> s.Value:
    """A term without the conversions that the user did not write."""
    while isinstance(term, s.Operation) and term.name in _CONVERSIONS:
        (term,) = term.operands
    return term


def _terms_in(sides: Sequence[s.Value]) -> list[s.Value]:
    """What is worth showing: the sides, and all in them that is read or may turn out null."""
    found = dict.fromkeys(term for side in sides for term in (side, *_inner_terms(side)))
    return list(islice(filter(_varies, found), _MOST_TERMS))


def _inner_terms(term: s.Value) -> Iterator[s.Value]:
    for part in parts(term) if isinstance(term, s.Operation | s.Arithmetic) else ():
        assert isinstance(part, s.Value)
        if not isinstance(part, s.Operation | s.Arithmetic) or _divides(part):
            yield part
        yield from _inner_terms(part)


def _known_terms(root: Part, given: Assignment) -> dict[s.Value, None]:
    """The fields and values inside a node, of the variables that have a number."""
    found: dict[s.Value, None] = {}
    pending = [(root, frozenset(given))]
    while pending:
        node, known = pending.pop()
        if isinstance(node, s.Field | s.ValueOf):
            (variable,) = free_in(node)
            if variable.sort and variable.name in known:
                found[node] = None
        known -= {variable.name for variable in bound_by(node)}
        pending += [(part, known) for part in reversed(parts(node))]
    return found


def _cells(terms: Sequence[s.Value], given: Assignment) -> tuple[RowCell, ...]:
    return tuple(
        RowCell(term.row.sort.table, given[term.row.name], term.index)
        for term in terms
        if isinstance(term, s.Field) and term.row.sort
    )


def _is_null(value: Column | None) -> bool:
    return value is not None and value.valid is not None and not value.valid[0]


def _divides(term: s.Value) -> bool:
    if not isinstance(term, s.Operation) or term.name not in ("/", "%"):
        return False
    return _varies(term.operands[1]) or not getattr(term.operands[1], "value", None)


def _varies(term: s.Value) -> bool:
    return not isinstance(term, s.Typed | s.Integer)
