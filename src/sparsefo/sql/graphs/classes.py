"""Any function f of matrix products M(x, y) = Σz A(x, z) · B(z, y), without listing all pairs.

Call z a hub if both its rows are long, and sort the hubs into levels by that length. Let M_i count
only the levels up to i. It depends only on the *classes* of x and y: their rows, cut down to those
hubs. So

    f(M) = f(0) + Σi [f(M_i) − f(M_i-1)]

where summand i is a table on the pairs of classes that share a hub of level i. Sparse data has few
such classes. On the last level every element is its own class, but no row is long. A matrix that is
a plain table lies on that level too. If f is symmetric, only the pairs with x ≤ y are worked out.
"""

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import rename
from sparsefo.engine.ir.sources import Identity, Source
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
        links = [
            (m, link) for m, each in enumerate(levelled.product.matrices) for link in each.links
        ]
        self._links = [(m, link) for m, link in links if link.left is not Identity()] or links
        self._plain = [each for each in links if each not in self._links]
        self._is_weighted = not all(k.left.boolean and k.right.boolean for _, k in self._links)
        self._exponent = max(tabulator.exponent(t) for _, k in links for t in (k.left, k.right))
        self._rows = [self._rows_of(side) for side in (0, 1)]
        self._members = [self._members_of(side) for side in (0, 1) if self._last]
        self._is_halved = (
            self._rows[0] == self._rows[1]
            and self._members[:1] == self._members[1:]
            and all(link.right.symmetric for _, link in self._plain)
            and rename(self._function, {0: 1, 1: 0}) is self._function
        )

    def exponent(self, level: int) -> int:
        """Of its pairs. Only the first level has no bound on the shorter row of a hub."""
        return max(self._exponent, 2 if level == 0 < self._last else 1)

    def classes(self, level: int, side: int) -> str:
        members = self._members[side]
        return f"(SELECT v AS c0, k{level} AS c1 FROM {members} WHERE k{level} IS NOT NULL)"

    def change(self, level: int) -> str:
        origin = f"{self._pairs(level)} AS p"
        for side, alias in enumerate("xy" if level else ""):
            origin += f" LEFT JOIN {self._members[side]} AS {alias} ON {alias}.v = p.c{side}"
        for i in range(level):
            a, b = f"x.k{i}", f"y.k{i}"
            if self._is_halved:  # LEAST would skip a null.
                a, b = (f"CASE WHEN {a} <= {b} THEN {s} ELSE {t} END" for s, t in [(a, b), (b, a)])
            origin += f" LEFT JOIN {self._pairs(i)} AS p{i} ON p{i}.c0 = {a} AND p{i}.c1 = {b}"
        scope = JoinScope(self._tabulator, origin)
        scope.columns |= {0: "p.c0", 1: "p.c1"}
        values = []
        for own in (True, False):
            for m in self._matrices:
                above = range(level if m in self._summed(0) else 0)
                parts = [f"COALESCE(p{i}.m{m}, 0)" for i in above]
                parts += [f"p.m{m}"] * (own and m in self._summed(level))
                scope.numbers[Lookup(plan.Entry(m), ())] = f"({' + '.join(parts) or 0})"
            values.append(scope.number(self._function))
        changes = text.select(["p.c0", "p.c1", f"_int({' - '.join(values)}) AS w"], scope.origin)
        changes = f"SELECT * FROM ({changes}) AS d WHERE w <> 0"
        return f"({text.both_ways(changes, ['w']) if self._is_halved else changes})"

    def _summed(self, level: int) -> list[int]:
        """The matrices that a level adds to."""
        is_last = level == self._last
        return sorted({m for m, _ in self._links + self._plain * is_last})

    def _values(self, side: int) -> list[Term]:
        """The largest parts of the function that read one side alone, in the variable 0."""
        parts = subterms(self._function, lambda part: part.free != {side} or _has_entry(part))
        return [rename(p, {side: 0}) for p in parts if p.free == {side} and not _has_entry(p)]

    def _edges(self, link: plan.Link, side: int) -> str:
        """A link's table on one side, from the end v to the middle z."""
        source, middle = _side(link, side)
        columns = [
            f"c{1 - middle} AS v",
            f"c{middle} AS z",
            f"{'1' if source.boolean else 'w'} AS w",
        ]
        return f"({text.select(columns, f'{self._tabulator.table(source)} AS t')})"

    def _hubs_of(self, link: plan.Link) -> str:
        def long_rows(source: Source, middle: int) -> str:
            degrees = self._tabulator.data.degrees(self._tabulator.table(source), middle)
            return f"(SELECT c0 AS z, w AS d FROM {degrees} WHERE w > {self._hubs[-1]})"

        left, right = (long_rows(*_side(link, side)) for side in (0, 1))
        origin = f"{left} AS a" if left == right else f"{left} AS a JOIN {right} AS b USING (z)"
        length = "a.d" if left == right else "LEAST(a.d, b.d)"
        cases = "".join(f" WHEN {length} > {most} THEN {i}" for i, most in enumerate(self._hubs))
        query = text.select(["z", f"CASE{cases} END AS tier"], origin)
        return self._step("hubs", query, exponent=self._exponent)

    def _rows_of(self, side: int) -> str:
        parts = []
        for j, (_, link) in enumerate(self._links):
            origin, tier = f"{self._edges(link, side)} AS e", "0"
            if self._hubs:
                origin += f" LEFT JOIN {self._hubs_of(link)} AS h ON h.z = e.z"
                tier = f"COALESCE(h.tier, {self._last})"
            weight = ["_int(e.w) AS w"] * self._is_weighted
            parts.append(
                text.select(["e.v", "e.z", f"{j} AS j", *weight, f"{tier} AS tier"], origin)
            )
        return self._step("rows", " UNION ALL ".join(parts), exponent=self._exponent)

    def _members_of(self, side: int) -> str:
        """Each element that has a hub, with its class on each level on which it has one."""
        marks = ["j"] * (len(self._links) > 1) + ["w"] * self._is_weighted
        mark = " || ':' || ".join(f"CAST({each} AS TEXT)" for each in (*marks, "z"))
        levels, columns = range(self._last), ["v"]
        for i in levels:
            columns.append(f"_set({mark if marks else 'z'}, tier <= {i}) AS s{i}")
            columns.append(f"MAX({text.one_if(f'tier = {i}')}) AS has{i}")
        sets = text.select(columns, self._rows[side], [f"tier < {self._last}"], ["v"])
        scope = JoinScope(self._tabulator, f"({sets}) AS g")
        scope.columns[0] = "g.v"
        values = text.named((scope.number(term) for term in self._values(side)), "f")
        query = text.select(["g.*", *values], scope.origin)
        sets = self._step("sets of hubs", query, exponent=self._exponent)
        origin = f"{sets} AS s"
        for i in levels:
            keys = [f"s{i}", *text.numbered(len(values), "f")]
            least = text.select([*keys, "MIN(v) AS k"], sets, [f"has{i} = 1"], keys)
            same = text.all_of(f"g{i}.{key} = s.{key}" for key in keys)
            origin += f" LEFT JOIN ({least}) AS g{i} ON {same}"
        query = text.select(["s.v", *text.named((f"g{i}.k" for i in levels), "k")], origin)
        return self._step("classes", query)

    def _leading(self, side: int) -> str:
        """The hubs of one member of each class. As a step, it is cut down before any product."""
        cases = "".join(f" WHEN {i} THEN m.k{i}" for i in range(self._last))
        leaders = " OR ".join(f"k{i} = v" for i in range(self._last))
        origin = f"(SELECT * FROM {self._members[side]} WHERE {leaders}) AS m"
        origin += f" JOIN {self._rows[side]} AS r ON m.v = r.v"
        query = text.select(["r.*"], origin, [f"CASE r.tier{cases} END = m.v"])
        return self._step("hubs of classes", query, exponent=self._exponent)

    def _pairs(self, level: int) -> str:
        """For two classes, what the hubs of one level add to each matrix."""
        is_last, matrices = level == self._last, self._summed(level)
        a, b = (
            f"(SELECT * FROM {self._rows[side] if is_last else self._leading(side)} "
            f"WHERE tier = {level})"
            for side in (0, 1)
        )
        weights = {}
        for m in matrices:
            own = [str(j) for j, (matrix, _) in enumerate(self._links) if matrix == m]
            weights[m] = ("a.w * b.w" if self._is_weighted else "1") if own else "0"
            if 0 < len(own) < len(self._links):
                weights[m] = f"CASE WHEN a.j IN ({', '.join(own)}) THEN {weights[m]} ELSE 0 END"

        def entries(x: str, y: str, origin: str, weights: dict[int, str]) -> str:
            columns = [f"{weights.get(m, 0)} AS m{m}" for m in matrices]
            half = [f"{x} <= {y}"] * self._is_halved
            return text.select([f"{x} AS c0", f"{y} AS c1", *columns], origin, half)

        same = "a.z = b.z" + " AND a.j = b.j" * (len(self._links) > 1)
        parts = [entries("a.v", "b.v", f"{a} AS a JOIN {b} AS b ON {same}", weights)]
        for m, link in self._plain * is_last:
            parts.append(entries("z", "v", f"{self._edges(link, 1)} AS e", {m: "w"}))
        sums = [f"_int(SUM(m{m})) AS m{m}" for m in matrices]
        origin = f"({' UNION ALL '.join(parts)}) AS e"
        query = text.select(["c0", "c1", *sums], origin, group=["c0", "c1"])
        if is_last:
            return f"({query})"
        return self._step("pairs", query, exponent=self.exponent(level), remark=_REMARK)


def _side(link: plan.Link, side: int) -> tuple[Source, int]:
    """A link's table on one side, and its column that holds the middle element."""
    if side:
        return link.right, int(link.right_transposed and not link.right.symmetric)
    return link.left, int(not link.left_transposed and not link.left.symmetric)


def _has_entry(term: Term) -> bool:
    return any(isinstance(t, Lookup) and isinstance(t.source, plan.Entry) for t in subterms(term))
