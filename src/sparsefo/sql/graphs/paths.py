"""Searches and components, as recursive queries or in rounds that are steps of their own."""

from functools import partial
from itertools import count

from sparsefo.engine.ir.paths import ANY_LENGTH
from sparsefo.sql.elements import RemoteElements
from sparsefo.sql.workspace import Workspace

_REMARK = "a search, which reads the edges once in each round, and has a round for each step"


def reached(workspace: Workspace, edges: str, seeds: str, radius: int, exponent: int) -> str:
    """The pairs (c0, c1) such that so many edges lead to c1 from a pair among the seeds."""
    more = {"exponent": exponent + (radius == ANY_LENGTH), "remark": _REMARK}
    if radius == ANY_LENGTH and workspace.dialect.recursive:
        onward = f"SELECT f.c0, e.c1 FROM found AS f JOIN {edges} AS e ON e.c0 = f.c1"
        query = f"WITH RECURSIVE found(c0, c1) AS ({seeds} UNION {onward}) SELECT * FROM found"
        return workspace.step("search", query, **more)

    def rounds() -> str:
        return f"SELECT c0, c1 FROM {by_distance(workspace, edges, seeds, radius)}"

    limit = "" if radius == ANY_LENGTH else f", at most {radius} times"
    first = _further(edges, f"({_start(seeds)})", 0)
    return workspace.step(
        f"search, repeated until nothing is new{limit}",
        first,
        rounds=rounds,
        **more,
    )


def _start(seeds: str) -> str:
    return f"SELECT c0, c1, 0 AS d FROM ({seeds}) AS s"


def _further(edges: str, found: str, distance: int) -> str:
    new = f"NOT EXISTS (SELECT 1 FROM {found} AS o WHERE o.c0 = f.c0 AND o.c1 = e.c1)"
    return (
        f"SELECT c0, c1, d FROM {found} AS k UNION ALL SELECT DISTINCT f.c0, e.c1, {distance + 1} "
        f"FROM {found} AS f JOIN {edges} AS e ON e.c0 = f.c1 WHERE f.d = {distance} AND {new}"
    )


def by_distance(workspace: Workspace, edges: str, seeds: str, radius: int, goal: str = "") -> str:
    """As `reached`, with the distance as d. It may stop once it finds the element ``goal``."""
    step = partial(workspace.step, "round", in_loop=True)
    found = step(_start(seeds))
    for distance in range(radius):
        tests = f"COUNT(*), COUNT(CASE WHEN c1 = {goal or 'NULL'} THEN 1 END)"
        ((new, arrived),) = workspace.rows(f"SELECT {tests} FROM {found} WHERE d = {distance}")
        if arrived or not new:
            break
        earlier, found = found, step(_further(edges, found, distance))
        workspace.rows(f"SELECT 1 FROM {found} LIMIT 1")
        workspace.forget(earlier)
    return found


def leaders(workspace: Workspace, edges: str, universe: str) -> str:
    """Each element takes the least label around it, hands it to its label, and follows labels."""

    def lowered(labels: str) -> str:
        across = f"{edges} AS e JOIN {labels} AS a ON a.c0 = e.c0 JOIN {labels} AS b ON b.c0 = e.c1"
        offers = [
            f"SELECT a.c0, b.c1 FROM {labels} AS a JOIN {labels} AS b ON b.c0 = a.c1",
            *(f"SELECT a.c{i}, b.c1 FROM {across} WHERE b.c1 < a.c1" for i in (0, 1)),
        ]
        return f"SELECT c0, MIN(c1) AS c1 FROM ({' UNION ALL '.join(offers)}) AS o GROUP BY c0"

    first = f"(SELECT c0, c0 AS c1 FROM {universe})"

    def rounds() -> str:
        labels = first
        for _ in count():
            earlier, labels = labels, workspace.step("round", lowered(labels), in_loop=True)
            changed = f"{labels} AS a JOIN {earlier} AS b ON a.c0 = b.c0 WHERE a.c1 <> b.c1"
            is_done = not workspace.rows(f"SELECT 1 FROM {changed} LIMIT 1")
            workspace.forget(earlier)
            if is_done:
                break
        return f"SELECT * FROM {labels}"

    remark = "rounds of labelling components, of which there are usually about log n"
    purpose = "components, repeated until no label changes"
    return workspace.step(purpose, lowered(first), rounds=rounds, exponent=2, remark=remark)


def shortest_path(data: RemoteElements, source: str, target: str) -> list[str] | None:
    """In the Gaifman graph, between the elements with these spellings."""
    start, end = (data.literal(spelling) or data.nothing for spelling in (source, target))
    seeds = f"SELECT {end} AS c0, {end} AS c1"
    found = by_distance(data.workspace, data.adjacency, seeds, ANY_LENGTH, start)
    path = [source]
    for (distance,) in data.workspace.rows(f"SELECT d FROM {found} WHERE c1 = {start}"):
        for left in reversed(range(distance)):
            onward = f"{data.adjacency} AS e JOIN {found} AS f ON f.c1 = e.c1"
            here = f"e.c0 = {data.literal(path[-1])} AND f.d = {left}"
            path.append(
                str(data.workspace.rows(f"SELECT MIN(e.c1) FROM {onward} WHERE {here}")[0][0])
            )
        return path
    return None
