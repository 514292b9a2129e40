"""The steps behind a query, as a plan to read or as a script to run."""

from collections.abc import Iterable

from sparsefo.engine.evaluator import PlanPart, PlanSummary
from sparsefo.sql.graphs.questions import Query
from sparsefo.sql.workspace import SqlStep, Workspace

_HEADING = "-- Planned by sparsefo for the data that it was given. Make it anew if that changes.\n"
_STORED = ("DROP TABLE IF EXISTS {0}", "CREATE TABLE {0} USING parquet AS\n{1}")
"""A round of a loop on Spark. As a view, its plan would double with each round."""


def summary_of(
    workspace: Workspace, query: Query, count: int | None, rules: Iterable[str]
) -> PlanSummary:
    last = SqlStep("", "count", query.sql, exponent=query.exponent, remark=query.remark)
    steps = [*workspace.behind(query.sql), last]
    names = {step.word: f"step_{i}" for i, step in enumerate(steps, 1)}

    def shown(step: SqlStep) -> str:
        if step.given:
            return step.sql
        return workspace.dialect.render(step.sql, names.__getitem__, workspace.is_wide, False)

    parts = tuple(
        PlanPart(names[step.word], step.purpose, shown(step), None, step.seconds) for step in steps
    )
    exponent = max(step.exponent for step in steps)
    causes: dict[str, list[str]] = {}
    for step in steps:
        if step.exponent > 1:
            causes.setdefault(step.remark, []).append(names[step.word])
    notes = [
        f"{', '.join(where)}: {cause or 'it reads a large step'}" for cause, where in causes.items()
    ]
    notes.append("This holds up to logarithms, on sparse data, if the engine joins by hashing.")
    growth = "near-linear" if exponent <= 1 else f"up to n^{exponent}"
    return PlanSummary(parts, growth, tuple(notes), count, None, tuple(rules))


def script_of(workspace: Workspace, query: str) -> str:
    """In the widest integers, since nothing will try again. Loops have as many rounds as needed."""
    dialect, steps = workspace.dialect, workspace.behind(query, unrolled=True)
    names = {
        step.word: f"sparsefo_{'round' if step.in_loop else 'step'}_{i}"
        for i, step in enumerate(steps, 1)
    }

    def written(sql: str) -> str:
        return dialect.render(sql, names.__getitem__, wide=True, pretty=True)

    paragraphs = [_HEADING, "".join(f"{statement};\n" for statement in dialect.preamble)]
    last_reader = {word: step for step in steps for word in workspace.inputs(step.sql)}
    lasting = {word for step in steps if not step.in_loop for word in workspace.inputs(step.sql)}
    stored = [step.word for step in steps if step.in_loop and not dialect.recursive]
    for step in steps:
        forms = _STORED if step.word in stored else dialect.script
        statements = [each.format(names[step.word], written(step.sql)) for each in forms]
        spent = [w for w in stored if last_reader.get(w) is step and w not in lasting]
        statements += [f"DROP TABLE {names[word]}" for word in spent]
        paragraphs.append(f"-- {step.purpose}\n" + "".join(f"{each};\n" for each in statements))
    return "\n".join([*filter(None, paragraphs), written(query) + ";"])
