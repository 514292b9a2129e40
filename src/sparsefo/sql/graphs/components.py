"""Strong components, by rounds of labelling. A component's *leader* is its least vertex.

If each edge goes both ways, vertices take the least label around them, hand it to their old label,
and follow labels. Otherwise the edges that lie on no cycle are peeled off, which is all that an
acyclic graph needs, and each vertex finds its least ancestor and its least descendant. Where those
are one vertex, that is its leader. No edge between vertices that differ in either lies on a cycle,
so what is left is smaller, and is treated in the same way.
"""

from collections.abc import Callable
from functools import partial

from sparsefo.sql.graphs.paths import has_rows, repeated
from sparsefo.sql.workspace import Workspace

_UNDIRECTED = "rounds of labelling components, of which there are usually about log n"
_DIRECTED = "rounds of peeling and labelling, of which there are usually as many as paths are long"


def leaders(workspace: Workspace, edges: str, symmetric: bool, exponent: int) -> str:
    """Vertices c0 with their leaders c1. Any other vertex is its own."""

    def rounds() -> str:
        back = f"SELECT 1 FROM {edges} AS b WHERE b.c0 = a.c1 AND b.c1 = a.c0"
        if symmetric or not has_rows(workspace, f"{edges} AS a WHERE NOT EXISTS ({back})"):
            return f"SELECT c0, c1 FROM {_least(workspace, edges, hooks=True)}"
        return _strong(workspace, edges)

    sample = _lowered(edges, True, f"({_own(edges)})", 0) if symmetric else _peeled(edges, 0)
    return workspace.step(
        "components, repeated until nothing changes",
        sample,
        rounds=rounds,
        exponent=exponent + (1 if symmetric else 2),
        remark=_UNDIRECTED if symmetric else _DIRECTED,
    )


def reversed_edges(edges: str) -> str:
    return f"(SELECT c1 AS c0, c0 AS c1 FROM {edges} AS t)"


def _own(edges: str) -> str:
    return f"SELECT DISTINCT c0, c0 AS c1, 1 AS changed FROM {edges} AS e"


def _lowered(edges: str, hooks: bool, labels: str, _: int) -> str:
    across = f"{edges} AS e JOIN {labels} AS a ON a.c0 = e.c1 JOIN {labels} AS b ON b.c0 = e.c0"
    offers = [
        f"SELECT a.c0, b.c1, a.c1 AS old FROM {labels} AS a JOIN {labels} AS b ON b.c0 = a.c1",
        *(
            f"SELECT a.c{i}, b.c1, CASE WHEN FALSE THEN b.c1 END FROM {across} WHERE b.c1 < a.c1"
            for i in range(1 + hooks)
        ),
    ]
    columns = "c0, MIN(c1) AS c1, CASE WHEN MIN(c1) < MIN(old) THEN 1 ELSE 0 END AS changed"
    return f"SELECT {columns} FROM ({' UNION ALL '.join(offers)}) AS o GROUP BY c0"


def _least(workspace: Workspace, edges: str, hooks: bool = False) -> str:
    """Each vertex with its least ancestor. All must have an edge that leaves them."""

    def goes_on(labels: str, _: int) -> bool:
        return has_rows(workspace, f"{labels} WHERE changed = 1")

    return repeated(workspace, _own(edges), partial(_lowered, edges, hooks), goes_on)


def _peeled(edges: str, _: int) -> str:
    before, after = (
        f"EXISTS (SELECT 1 FROM {edges} AS o WHERE o.c{1 - i} = e.c{i})" for i in (0, 1)
    )
    return f"SELECT c0, c1 FROM {edges} AS e WHERE {before} AND {after}"


def _shrinks(workspace: Workspace) -> Callable[[str, int], bool]:
    sizes = [-1]

    def goes_on(edges: str, _: int) -> bool:
        sizes.append(workspace.number(f"SELECT COUNT(*) FROM {edges}"))
        return sizes[-1] not in (0, sizes[-2])

    return goes_on


def _strong(workspace: Workspace, edges: str) -> str:
    step = partial(workspace.step, "round", in_loop=True)
    found = step(f"SELECT c0, c1 FROM {edges} AS e WHERE FALSE")
    left = f"SELECT c0, c1 FROM {edges} AS e WHERE c0 <> c1"
    while has_rows(workspace, core := repeated(workspace, left, _peeled, _shrinks(workspace))):
        above, below = _least(workspace, core), _least(workspace, reversed_edges(core))
        both = f"{above} AS a JOIN {below} AS b ON a.c0 = b.c0"
        ends = step(f"SELECT a.c0, a.c1 AS above, b.c1 AS below FROM {both}")
        settled = f"SELECT c0, above FROM {ends} WHERE above = below"
        earlier, found = found, step(f"SELECT c0, c1 FROM {found} UNION ALL {settled}")
        has_rows(workspace, found)
        for spent in (earlier, above, below):
            workspace.forget(spent)
        origin = f"{core} AS e JOIN {ends} AS a ON a.c0 = e.c0 JOIN {ends} AS b ON b.c0 = e.c1"
        alike = "a.above = b.above AND a.below = b.below AND a.above <> a.below"
        left = f"SELECT e.c0, e.c1 FROM {origin} WHERE {alike}"
    return f"SELECT c0, c1 FROM {found}"
