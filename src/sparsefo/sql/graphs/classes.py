"""Any function f of matrix products M(x, y) = Σz A(x, z) · B(z, y), without listing all pairs.

Call z a hub if both its rows are long, and sort the hubs into levels by that length. Let M_i count
only the levels up to i. It depends only on the *classes* of x and y: their rows, cut down to those
hubs. So

    f(M) = f(0) + Σi [f(M_i) − f(M_i-1)]

where summand i is a table on the pairs of classes that share a hub of level i. Sparse data has few
such classes. On the last level every element is its own class, but no row is long.
"""

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import Lookup, Term, subterms
from sparsefo.sql import text
from sparsefo.sql.graphs.operators import Levelled
from sparsefo.sql.graphs.scope import JoinScope, Tabulator, written_out

_REMARK = "pairs of classes that share a hub, which are few while hubs are"


class ByClasses:
    def __init__(self, tabulator: Tabulator, levelled: Levelled) -> None:
        self._tabulator, self._step = tabulator, tabulator.data.workspace.step
        self._function = written_out(levelled.product.function)
        self._hubs, self._last = levelled.hubs, len(levelled.hubs)
        self._matrices = range(len(levelled.product.matrices))
        self._links = [
            (matrix, link)
            for matrix, each in enumerate(levelled.product.matrices)
            for link in each.links
        ]
        tables = [table for _, link in self._links for table in (link.left, link.right)]
        self._is_weighted = not all(table.boolean for table in tables)
        self.exponent = max(map(tabulator.exponent, tables))
        self._rows = [self._rows_of(side) for side in (0, 1)]
        self._members = [self._members_of(side) for side in (0, 1)]

    def classes(self, level: int, side: int) -> str:
        members = self._members[side]
        return f"(SELECT v AS c0, k{level} AS c1 FROM {members} WHERE k{level} IS NOT NULL)"

    def change(self, level: int) -> str:
        origin = f"{self._pairs(level)} AS p"
        for side, alias in enumerate("xy"):
            if level or self._values(side):
                origin += f" JOIN {self._members[side]} AS {alias} ON {alias}.v = p.c{side}"
        for i in range(level):
            origin += (
                f" LEFT JOIN {self._pairs(i)} AS p{i} ON p{i}.c0 = x.k{i} AND p{i}.c1 = y.k{i}"
            )
        scope = JoinScope(self._tabulator, origin)
        for side, alias in enumerate("xy"):
            scope.numbers |= {term: f"{alias}.f{i}" for i, term in enumerate(self._values(side))}
        values = []
        for own in (True, False):
            for m in self._matrices:
                parts = [f"COALESCE(p{i}.m{m}, 0)" for i in range(level)] + [f"p.m{m}"] * own
                scope.numbers[Lookup(plan.Entry(m), ())] = f"({' + '.join(parts) or 0})"
            values.append(scope.number(self._function))
        changes = text.select(["p.c0", "p.c1", f"_int({' - '.join(values)}) AS w"], scope.origin)
        return f"(SELECT * FROM ({changes}) AS d WHERE w <> 0)"

    def _values(self, side: int) -> list[Term]:
        """The largest parts of the function that read one side alone."""
        parts = subterms(self._function, lambda part: part.free != {side} or _has_entry(part))
        return [part for part in parts if part.free == {side} and not _has_entry(part)]

    def _edges(self, link: plan.Link, side: int) -> str:
        """A link's table on one side, from the end v to the middle z."""
        source: Source = link.right if side else link.left
        flipped = not link.right_transposed if side else link.left_transposed
        end = int(flipped and not source.symmetric)
        columns = [f"c{end} AS v", f"c{1 - end} AS z", f"{'1' if source.boolean else 'w'} AS w"]
        return f"({text.select(columns, f'{self._tabulator.table(source)} AS t')})"

    def _levels(self, link: plan.Link) -> str:
        left, right = (
            f"(SELECT z, COUNT(*) AS d FROM {self._edges(link, side)} AS e GROUP BY z)"
            for side in (0, 1)
        )
        origin = f"{left} AS a" if left == right else f"{left} AS a JOIN {right} AS b USING (z)"
        length = "a.d" if left == right else "LEAST(a.d, b.d)"
        cases = "".join(f" WHEN {length} > {most} THEN {i}" for i, most in enumerate(self._hubs))
        level = f"CASE{cases} ELSE {self._last} END" if cases else "0"
        query = text.select(["z", f"{level} AS tier"], origin)
        return self._step("hubs", query, exponent=self.exponent)

    def _rows_of(self, side: int) -> str:
        parts = [
            f"SELECT e.v, e.z, {j} AS j, {'_int(e.w) AS w, ' * self._is_weighted}h.tier "
            f"FROM {self._edges(link, side)} AS e JOIN {self._levels(link)} AS h ON h.z = e.z"
            for j, (_, link) in enumerate(self._links)
        ]
        return self._step("rows", " UNION ALL ".join(parts), exponent=self.exponent)

    def _members_of(self, side: int) -> str:
        """Each element that has a row, with its class on each level, and its values."""
        marks = ["j"] * (len(self._links) > 1) + ["w"] * self._is_weighted
        mark = " || ':' || ".join(f"CAST({each} AS TEXT)" for each in (*marks, "z"))
        columns = ["v"]
        for i in range(self._last):
            columns.append(f"_set({mark if marks else 'z'}, tier <= {i}) AS s{i}")
            columns.append(f"MAX({text.one_if(f'tier = {i}')}) AS has{i}")
        sets = text.select(columns, self._rows[side], group=["v"])
        scope = JoinScope(self._tabulator, f"({sets}) AS g")
        scope.columns[side] = "g.v"
        values = text.named((scope.number(term) for term in self._values(side)), "f")
        names = text.numbered(len(values), "f")
        classes = []
        for i in range(self._last):
            alike = ", ".join([f"s{i}", f"CASE WHEN has{i} = 0 THEN v END", *names])
            classes.append(
                f"CASE WHEN has{i} = 1 THEN MIN(v) OVER (PARTITION BY {alike}) END AS k{i}"
            )
        valued = text.select(["g.*", *values], scope.origin)
        query = text.select(["v", *names, *classes], f"({valued}) AS s")
        return self._step("classes", query, exponent=self.exponent)

    def _pairs(self, level: int) -> str:
        """For two classes, what the hubs of one level add to each matrix."""
        sides = []
        for rows, members in zip(self._rows, self._members, strict=True):
            leading = f" JOIN {members} AS m ON m.v = r.v AND m.k{level} = m.v" * (
                level < self._last
            )
            sides.append(f"(SELECT r.* FROM {rows} AS r{leading} WHERE r.tier = {level})")
        sums = []
        for m in self._matrices:
            own = [j for j, (matrix, _) in enumerate(self._links) if matrix == m]
            weight = "a.w * b.w" if self._is_weighted else "1"
            if len(own) < len(self._links):
                weight = f"CASE WHEN a.j IN ({', '.join(map(str, own))}) THEN {weight} ELSE 0 END"
            sums.append(f"_int({'COUNT(*)' if weight == '1' else f'SUM({weight})'}) AS m{m}")
        origin = f"{sides[0]} AS a JOIN {sides[1]} AS b ON a.z = b.z AND a.j = b.j"
        query = text.select(["a.v AS c0", "b.v AS c1", *sums], origin, group=["a.v", "b.v"])
        if level == self._last:
            return f"({query})"
        return self._step("pairs", query, exponent=2, remark=_REMARK)


def _has_entry(term: Term) -> bool:
    return any(isinstance(t, Lookup) and isinstance(t.source, plan.Entry) for t in subterms(term))
