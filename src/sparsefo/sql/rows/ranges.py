"""Totals over the rows that lie below or above a row in some values, without listing pairs.

With one inequality, rows and questions are sorted together, and a window runs along them. Each
further one is turned into equalities: r < q holds at just one bit, the highest in which their ranks
differ. So each row and question is copied into one bucket for each bit. Rows with no question
between them share a rank, which saves bits.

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
    ways = list(map(_sorted_by, columns[keys:], orders))
    buckets, tests, origin = columns[:keys], [], f"({both}) AS b"
    if further := range(1, len(orders)):
        windows = {i: f"OVER ({_partition(buckets)}{ways[i]})" for i in further}
        starts = [
            f"(1 - asks) * COALESCE(LAG(asks) {window}, 1) AS s{i}" for i, window in windows.items()
        ]
        ranks = [
            f"CAST(SUM(s{i}) {window} AS BIGINT) - 1 + asks AS r{i}"
            for i, window in windows.items()
        ]
        marked = f"({text.select(['b.*', *starts], origin)}) AS b"
        ranked = workspace.step("ranks", text.select([*columns, "asks", *sums, *ranks], marked))
        origin = f"{ranked} AS b"
        for i in further:
            powers = f"(VALUES {_POWERS}) AS v(p{i}) WHERE p{i} <= (SELECT MAX(r{i}) FROM {ranked})"
            origin += f" CROSS JOIN (SELECT p{i} FROM {powers}) AS w{i}"
            tests.append(f"(r{i} % (2 * p{i}) >= p{i}) = (asks = 1)")
            buckets = [*buckets, f"p{i}", f"r{i} - r{i} % (2 * p{i})"]
    window = f" OVER ({_partition(buckets)}{ways[0]} ROWS UNBOUNDED PRECEDING)"
    swept = text.select([*columns, "asks", *measures.combined(window)], origin, tests)
    found = f"SELECT * FROM ({swept}) AS s WHERE asks = 1"
    return workspace.step("windows", measures.grouped(found, len(columns), counts=False))


def _sorted_by(column: str, order: str) -> str:
    """Each row comes before just the questions that it meets."""
    return f"ORDER BY {column}{' DESC' * order.startswith('>')}, asks{' DESC' * ('=' not in order)}"


def _partition(columns: Sequence[str]) -> str:
    return f"PARTITION BY {', '.join(columns)} " * bool(columns)
