"""Totals over the rows that lie below or above a row in some values, without listing pairs.

With one inequality, rows and questions are sorted together, and a window runs along them. Each
further one is turned into equalities: r < q holds at just one bit, the highest in which their ranks
differ. So each row and question is copied into one bucket for each bit.

Cost: O(n log^d n) for d inequalities.
"""

from collections.abc import Sequence

from sparsefo.sql import text
from sparsefo.sql.rows.measures import Measures
from sparsefo.sql.workspace import Workspace

_POWERS = ", ".join(f"(CAST({1 << bit} AS BIGINT))" for bit in range(44))


def over_ranges(
    workspace: Workspace,
    rows: str,
    asked: str,
    keys: int,
    orders: Sequence[str],
    measures: Measures,
) -> str:
    """A step with the measures for each question. ``rows`` and ``asked`` have the keys as their
    first columns, and then a column for each order, in which the row's value is on the left."""
    columns = text.numbered(keys + len(orders))
    sums = text.numbered(len(measures.values), "m")
    both = (
        text.select([*columns, "0 AS asks", *sums], rows)
        + " UNION ALL "
        + text.select([*columns, "1", *["NULL"] * len(sums)], f"({asked}) AS q")
    )
    ways = [f"c{keys + i}{' DESC' * order.startswith('>')}" for i, order in enumerate(orders)]
    buckets, tests, origin = columns[:keys], [], f"({both}) AS b"
    if further := range(1, len(orders)):
        within = _partition(buckets)
        ranks = [
            f"DENSE_RANK() OVER ({within}ORDER BY {ways[i]}) - 1"
            + " + asks" * ("=" in orders[i])
            + f" AS r{i}"
            for i in further
        ]
        useful = text.all_of(_may_match(columns[keys + i], orders[i], within) for i in further)
        rated = text.select(["b.*", *ranks, f"{useful} AS useful"], origin)
        ranked = workspace.step("ranks", f"SELECT * FROM ({rated}) AS r WHERE useful")
        origin = f"{ranked} AS b"
        for i in further:
            powers = f"(VALUES {_POWERS}) AS v(p{i}) WHERE p{i} <= (SELECT MAX(r{i}) FROM {ranked})"
            origin += f" CROSS JOIN (SELECT p{i} FROM {powers}) AS w{i}"
            tests.append(f"(r{i} % (2 * p{i}) >= p{i}) = (asks = 1)")
            buckets = [*buckets, f"p{i}", f"r{i} - r{i} % (2 * p{i})"]
    ties = "asks" if "=" in orders[0] else "asks DESC"
    window = f" OVER ({_partition(buckets)}ORDER BY {ways[0]}, {ties} ROWS UNBOUNDED PRECEDING)"
    swept = text.select([*columns, "asks", *measures.combined(window)], origin, tests)
    found = f"SELECT * FROM ({swept}) AS s WHERE asks = 1"
    return workspace.step("windows", measures.grouped(found, len(columns), counts=False))


def _may_match(column: str, order: str, within: str) -> str:
    """Whether a row reaches the easiest question with its keys, or a question the best row."""
    easiest, best = ("MIN", "MAX") if order.startswith(">") else ("MAX", "MIN")
    question = f"{easiest}(CASE WHEN asks = 1 THEN {column} END) OVER ({within})"
    row = f"{best}(CASE WHEN asks = 0 THEN {column} END) OVER ({within})"
    return f"CASE WHEN asks = 0 THEN {column} {order} {question} ELSE {row} {order} {column} END"


def _partition(columns: Sequence[str]) -> str:
    return f"PARTITION BY {', '.join(columns)} " * bool(columns)
