"""Passes in words, and their growth.

A pass is linear in its domain, up to logarithms. So only a listed domain, or a term that goes to
the planner, can make a plan grow faster. Such a term is planned on its real inputs: those are made
here if that is near-linear, and otherwise the term is bounded by its number of variables.
"""

from collections.abc import Iterator, Mapping
from typing import assert_never

from sparsefo import limits
from sparsefo.data.store import Store
from sparsefo.engine.evaluator import PlanPart, PlanSummary, Work
from sparsefo.engine.execution.passes import PassRunner, passes_below
from sparsefo.engine.explain import outlook
from sparsefo.engine.explain.describe import LONGEST_LINE, Description, spelling_of
from sparsefo.engine.explain.quoting import excerpt
from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.paths import is_closure
from sparsefo.engine.ir.plan import Join, operators_below
from sparsefo.engine.ir.sources import Operator, Provided, Source
from sparsefo.engine.ir.terms import applications
from sparsefo.engine.job import Job
from sparsefo.engine.optimizer.growth import Bound, Cause, Excess
from sparsefo.engine.questions import Answerer
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show, show_name
from sparsefo.values.types import ValueType


def summary_of(
    store: Store,
    top: p.Pass,
    runner: PassRunner,
    questions: Answerer,
    written: Mapping[p.Pass, s.Node],
    whole: s.Formula,
    analyze: bool,
) -> PlanSummary:
    control = limits.current()
    before = control.steps
    count = runner.run([top])[0].scalars()[0] if analyze else None
    steps, work = (control.steps - before, dict(runner.work)) if analyze else (None, {})
    order = passes_below([top])
    origins: dict[Operator, s.Node] = {top: whole}
    for node in reversed(order):
        origins[node] = written.get(node, origins[node])
        origins |= dict.fromkeys(node.inputs, origins[node])

    def job_for(asked: p.Question, exponent: float) -> Job | None:
        if asked not in questions.jobs and exponent == 1:
            questions.job(asked, dict(zip(asked.inputs, runner.run(asked.inputs), strict=True)))
        return questions.jobs.get(asked)

    lines = _Lines(store, work)
    exponents: dict[p.Pass, float] = {}
    found: list[Excess] = []
    rules: dict[str, None] = {}
    closure = False
    for node in order:
        exponents[node] = below = max((exponents[each] for each in node.inputs), default=1)
        plan = None
        if isinstance(node, p.Solved | p.Sought | p.Listed | p.Foremost):
            asked = node.pairs if isinstance(node, p.Foremost) else node.question
            job = job_for(asked, below)
            plan, bounds = _planned(node, asked, job) if job else (None, _unplanned(asked))
            if bounds and isinstance(node, p.Foremost) and (other := job_for(node.search, below)):
                search, excesses = _planned(p.Solved(node.search), node.search, other)
                job, plan, bounds = (job, plan, bounds) if excesses else (other, search, [])
            if job and plan:
                rules |= job.planner.rules
                closure |= any(map(is_closure, operators_below(plan)))
                lines.add_plan(plan, job.results.work if analyze else {})
            found += [e._replace(bound=_on(e.bound, below), path=(node,)) for e in bounds]
            exponents[node] = below * outlook.exponent_of(bounds)
        lines.add(node, plan, last=node is top)
        if isinstance(node, p.Listed) and node.test is not p.ALWAYS:
            lines.add_test(node)
    growth, notes = outlook.in_words(found, lambda path: excerpt(origins[path[0]]))
    notes += (outlook.CLOSURE_NOTE,) * closure
    return PlanSummary(tuple(lines.parts), growth, notes, count, steps, tuple(rules))


def _planned(node: p.Pass, asked: p.Question, job: Job) -> tuple[Source, list[Excess]]:
    term, variables = asked.term, tuple(range(len(asked.domains)))
    if isinstance(node, p.Solved | p.Sought):
        return job.planner.table(term, variables), job.excesses(term, variables)[1]
    total = summed(variables, term)
    block = make_block(variables, (), job.planner.narrowed(term))
    rows = job.planner.growth.extent(Join(block)).rows
    bound = Bound(rows, Cause.TUPLES, job.planner.costs.of_table(block).tuples)
    return Join(block), job.excesses(total)[1] + [Excess(bound, ())] * (rows > 1)


def _unplanned(asked: p.Question) -> list[Excess]:
    inner = [each.block.width - each.block.arity for each in applications(asked.term)]
    width = len(asked.domains) + max(inner, default=0)
    return [Excess(Bound(width, Cause.WAITING), ())] * (width > 1)


def _on(bound: Bound, exponent: float) -> Bound:
    """The bound, where the inputs themselves grow with this exponent."""
    return bound._replace(exponent=bound.exponent * exponent)


class _Lines:
    """Passes that work on one member at a time are written into the line that reads them."""

    def __init__(self, store: Store, work: Mapping[p.Pass, Work]) -> None:
        self.parts: list[PlanPart] = []
        self._store, self._work = store, work
        self._texts: dict[Operator, str] = {}
        self._pending: list[Work] = []

    def add_plan(self, top: Source, work: Mapping[Operator, Work]) -> None:
        def provided(source: Provided) -> str:
            assert isinstance(source.recipe, p.Recipe)
            return self._texts[source.recipe]

        described = Description(
            top, lambda e: spelling_of(self._store, e), provided, len(self.parts)
        )
        self.parts += described.parts(work)
        self._texts[top] = described.name_of(top)

    def add(self, node: p.Pass, plan: Source | None, last: bool) -> None:
        for each in node.repeated if isinstance(node, p.Listed | p.Threshold) else ():
            self.add(each, None, last=False)
        self._pending += [self._work[node]] if node in self._work and not plan else []
        spelled = self._texts[plan] if plan else self._spelled(p.kind_of_pass(node))
        if plan and isinstance(node, p.Foremost):
            spelled = "max", f"{self._texts[node.scores]} by way of {spelled}"
        if plan and isinstance(node, p.Sought):
            spelled = "max", f"{self._texts.get(node.bar, 'the number')} at which {spelled}"
        if isinstance(spelled, str) and not last and len(spelled) <= LONGEST_LINE:
            self._texts[node] = spelled
            return
        kind, text = ("map", spelled) if isinstance(spelled, str) else spelled
        self._texts[node] = name = f"t{len(self.parts) + 1}"
        work = [sum(figures) for figures in zip(*self._pending, strict=True)]
        self.parts.append(PlanPart(name, kind, text[:LONGEST_LINE], *work))
        self._pending = []

    def add_test(self, node: p.Listed) -> None:
        tuples, self._texts[node] = self._texts[node], f"t{len(self.parts) + 1}"
        text = f"{tuples} where {self._texts[node.test]}"
        self.parts.append(PlanPart(self._texts[node], "list", text[:LONGEST_LINE]))

    def _spelled(self, node: p.AnyPass) -> str | tuple[str, str]:
        """An expression; or the kind of operator, and what it computes."""
        of = self._texts
        match node:
            case p.Unit() | p.Supplied():
                return "all"
            case p.Portion():
                return "tuple"
            case p.Elements() | p.ElementValues():
                return "element"
            case p.RowsOf(table):
                return show_name(table)
            case p.Read(table, index):
                names = self._store.tables[table].column_names
                return f"{show_name(table)}.{show_name(names[index]) if names else index + 1}"
            case p.Distinct(cells):
                return "sort", f"the distinct values of {of[cells]}"
            case p.Crossed(domains):
                return "list", " × ".join(of[domain] for domain in domains)
            case p.Listed() | p.Solved() | p.Sought() | p.Foremost():
                return "plan", "chosen once its inputs have been made"
            case p.Uniform(name, values):
                shown = [show(s.Typed(value, type=ValueType(name))) for value in values]
                return ", ".join(shown) or "null"
            case p.Calculated(name, operands):
                texts = [of[operand] for operand in operands]
                return (
                    f"{name}({', '.join(texts)})"
                    if name.isalpha()
                    else f"({f' {name} '.join(texts)})"
                )
            case p.ValuesOf(inner) | p.Numeral(inner) | p.Own(inner) | p.SharedKeys(inner):
                return of[inner]
            case p.Numerators(inner) | p.Denominator(inner):
                return f"{type(node).__name__.lower()}({of[inner]})"
            case p.Fractions(numerators, denominator):
                return f"({of[numerators]} / {of[denominator]})"
            case p.Tried():
                return "it"
            case p.Threshold(candidates, test, descending):
                end = "least" if descending else "greatest"
                return "bisect", f"the {end} {of[candidates]} with {of[test]}"
            case p.Kept(values, truth, otherwise):
                return f"({of[values]} if {of[truth]}, else {of[otherwise]})"
            case p.Taken(inner, places):
                return f"{of[inner]}[{of[places]}]"
            case p.Compared(left, operator, right):
                return f"{of[left]} {operator} {of[right]}"
            case p.Present(inner):
                return f"{of[inner]} is not null"
            case p.Patterned(texts_of, pattern, regex):
                return f"{of[texts_of]} {'matches' if regex else 'like'} {of[pattern]}"
            case p.Among(values, options):
                return f"{of[values]} in ({of[options]})"
            case p.Negated(inner):
                return f"~({of[inner]})"
            case p.Conjoined(operands):
                return " & ".join(of[operand] for operand in operands) or "true"
            case p.Alike(left, right):
                return f"({of[left]} <-> {of[right]})"
            case p.Position(number):
                return f"#{number + 1}"
            case p.Coordinate(domain, index):
                return f"{of[domain]}.{index + 1}"
            case p.Keys(_, right, pairs):
                equal = " & ".join(f"{of[one]} = {of[other]}" for one, other in pairs)
                return ("keys", equal) if pairs else of[right]
            case p.Ranked(_, _, pairs, descending, lenient):
                sides = "".join(f"{of[a]} beside {of[b]}" for a, b in pairs)
                return "sort", sides + ", falling" * descending + ", or null" * lenient
            case p.Code(coding, is_left):
                return f"{of[coding]}.{'left' if is_left else 'right'}"
            case p.Partner(keys):
                return "follow", f"the one member of {of[keys.right]} with its key in {of[keys]}"
            case p.Reduced(function, _, _, _, orders):
                return "sweep" if orders else "group", f"{function}({''.join(self._reduced(node))})"
            case p.Weights(_, inner):
                return "map", of[inner]
            case p.Related(_, _, places_by_column, truth):
                row = ", ".join(of[each] for each in places_by_column)
                return "select", f"({row})" + f" where {of[truth]}" * (truth is not p.ALWAYS)
            case _:
                assert_never(node)

    def _reduced(self, node: p.Reduced) -> Iterator[str]:
        of = self._texts
        yield from (f"{of[values]} for " for values in node.values)
        yield of[node.keys.right] + f" by {of[node.keys]}" * bool(node.keys.pairs)
        tests = [f"{of[a]} {'<' if strict else '<='} {of[b]}" for a, b, strict in node.orders]
        tests += [of[node.truth]] * (node.truth is not p.ALWAYS)
        yield f": {' & '.join(tests)}" * bool(tests)
