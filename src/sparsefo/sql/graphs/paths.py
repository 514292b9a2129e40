"""Searches, as recursive queries or in rounds that are steps of their own."""

from collections.abc import Callable
from functools import partial
from itertools import count

from sparsefo.engine.ir.paths import ANY_LENGTH
from sparsefo.sql.elements import RemoteElements
from sparsefo.sql.workspace import Workspace

_REMARK = "a search, which reads the edges once in each round, and has a round for each step"


def repeated(
    workspace: Workspace,
    first: str,
    following: Callable[[str, int], str],
    goes_on: Callable[[str, int], bool],
    most: int = ANY_LENGTH,
) -> str:
    """The last of a chain of steps. The functions get the latest one, and the rounds so far."""
    step = partial(workspace.step, "round", in_loop=True)
    latest = step(first)
    is_open = goes_on(latest, 0)
    for done in count():
        if done == most or not is_open:
            break
        earlier, latest = latest, step(following(latest, done))
        is_open = goes_on(latest, done + 1)
        workspace.forget(earlier)
    return latest


def has_rows(workspace: Workspace, origin: str) -> bool:
    return bool(workspace.rows(f"SELECT 1 FROM {origin} LIMIT 1"))


def _search(
    workspace: Workspace, radius: int, exponent: int, sample: str, rounds: Callable[[], str]
) -> str:
    limit = "" if radius == ANY_LENGTH else f", at most {radius} times"
    purpose = f"search, repeated until nothing is new{limit}"
    exponent += radius == ANY_LENGTH
    return workspace.step(purpose, sample, rounds=rounds, exponent=exponent, remark=_REMARK)


def reached(workspace: Workspace, edges: str, seeds: str, radius: int, exponent: int) -> str:
    """The pairs (c0, c1) such that so many edges lead to c1 from a pair among the seeds."""
    if radius == ANY_LENGTH and workspace.dialect.recursive:
        onward = f"SELECT f.c0, e.c1 FROM found AS f JOIN {edges} AS e ON e.c0 = f.c1"
        query = f"WITH RECURSIVE found(c0, c1) AS ({seeds} UNION {onward}) SELECT * FROM found"
        return workspace.step("search", query, exponent=exponent + 1, remark=_REMARK)

    def rounds() -> str:
        return f"SELECT c0, c1 FROM {by_distance(workspace, edges, seeds, radius)}"

    return _search(workspace, radius, exponent, _further(edges, f"({_start(seeds)})", 0), rounds)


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

    def goes_on(found: str, distance: int) -> bool:
        tests = f"COUNT(*), COUNT(CASE WHEN c1 = {goal} THEN 1 END)" if goal else "COUNT(*), 0"
        ((new, arrived),) = workspace.rows(f"SELECT {tests} FROM {found} WHERE d = {distance}")
        return bool(new and not arrived)

    return repeated(workspace, _start(seeds), partial(_further, edges), goes_on, radius)


def from_another(workspace: Workspace, edges: str, seeds: str, radius: int, exponent: int) -> str:
    """The vertices c0 to which so many edges lead from a seed other than themselves.

    Each vertex remembers two of the seeds that reach it, and so changes at most twice.
    """
    first = f"SELECT c0, c0 AS low, c0 AS high, 0 AS d FROM {seeds} AS s"

    def further(found: str, done: int) -> str:
        known = f"SELECT 1 FROM {found} AS o WHERE o.c0 = e.c1 AND"
        offers = (
            f"SELECT e.c1, f.low, f.high, {done + 1} FROM {found} AS f JOIN {edges} AS e "
            f"ON e.c0 = f.c0 WHERE f.d = {done} AND NOT EXISTS ({known} o.low <> o.high) "
            f"AND NOT EXISTS ({known} o.low = f.low AND o.high = f.high)"
        )
        merged = "c0, MIN(low) AS low, MAX(high) AS high, MAX(d) AS d"
        return (
            f"SELECT {merged} FROM (SELECT * FROM {found} AS k UNION ALL {offers}) AS u GROUP BY c0"
        )

    def goes_on(found: str, done: int) -> bool:
        return has_rows(workspace, f"{found} WHERE d = {done}")

    def rounds() -> str:
        found = repeated(workspace, first, further, goes_on, radius)
        return f"SELECT c0 FROM {found} WHERE low <> c0 OR high <> c0"

    return _search(workspace, radius, exponent, further(f"({first})", 0), rounds)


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
            ((least,),) = data.workspace.rows(f"SELECT MIN(e.c1) FROM {onward} WHERE {here}")
            path.append(str(least))
        return path
    return None
