"""Seeded random structures and formulas, for tests against the reference evaluator.

``rng`` is a ``random.Random``. Every formula fits every structure made with the same ``graph``.
"""

from functools import cache
from itertools import product
from random import Random

import numpy as np

import sparsefo
from sparsefo.engine.reference import Reference
from sparsefo.logic.parser import parse
from sparsefo.logic.resolve import resolve
from sparsefo.logic.variables import answer_columns

ARITIES = {"E": 2, "D": 2, "P": 1, "Q": 1, "T": 3}
"""E is symmetric, D is directed, and D and T may have empty cells."""

_SPELLINGS = ["0", "1", "2", "3", "7", "007", "10", "-1", "2.5", "a", "B", "é", "NA"]
_CONSTANTS = ["0", "1", "2", "3", "7", "7.0", "2.50", "-1", "99", '"a"', '"007"', '"2"', '"none"']
_NAMES = ["x", "y", "z", "u", "v", "w", "t"]
_COMPARISONS = ["=", "!=", "<", "<=", ">", ">="]


def random_relations(rng, graph=False, size=None):
    """The arguments of ``Structure.from_relations``. With ``graph``, only a simple graph E."""
    if size is None:
        size = rng.choice([0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 7])
    plain = graph or rng.random() < 0.4
    universe = [str(i) for i in range(size)] if plain else rng.sample(_SPELLINGS, size)

    def rows(arity, density):
        density *= rng.choice([0, 0.5, 1, 1, 1, 1, 1, 2])
        return [row for row in product(universe, repeat=arity) if rng.random() < density]

    def with_gaps(table):
        chance = rng.choice([0, 0, 0.3])
        table = [tuple(None if rng.random() < chance else v for v in row) for row in table]
        return [row for row in table if any(row)]

    loops = not graph and rng.random() < 0.3
    edges = [(u, v) for u, v in rows(2, 0.4) if u < v or (loops and u == v)]
    relations = {"E": edges + [(v, u) for u, v in edges]}
    if not graph:
        relations |= {
            "D": with_gaps(rows(2, 0.25)),
            "P": rows(1, 0.45),
            "Q": rows(1, 0.35),
            "T": with_gaps(rows(3, 0.8 / (1 + size * size / 2))),
        }
    return relations, universe


def random_structure(rng, graph=False, size=None):
    relations, universe = random_relations(rng, graph, size)
    return sparsefo.Structure.from_relations(relations, universe=universe)


def random_formula(rng, free=None, rank=4, graph=False, order=True, succ=True, paths=False):
    """The text of a formula with ``free`` answer columns (by default 0 to 3).

    Its quantifier rank is at most ``rank``, through definitions too. Most formulas that look
    always true or always false are drawn again. With ``paths`` it has closures, long distances and
    ``distinct`` too.
    """
    if free is None:
        free = rng.choice([0, 0, 1, 1, 1, 2, 2, 3])
    for _ in range(4):
        text = unchecked_formula(rng, free, rank, graph, order, succ, paths)
        if _varies(text, graph):
            break
    return text


def unchecked_formula(rng, free, rank, graph=False, order=True, succ=True, paths=False):
    """One draw of ``random_formula``, which may well be always true or always false."""
    return _Writer(rng, graph, order, succ, paths).program(_NAMES[:free], rank)


@cache
def _probes(graph):
    rng = Random(0)
    return [random_structure(rng, graph, size)._store for size in (2, 3, 3, 3, 4, 4, 4, 4)]


def _varies(text, graph):
    program, rng, seen = resolve(parse(text), _probes(graph)[-1].relations), Random(0), set()
    columns = answer_columns(program)
    for store in _probes(graph):
        reference = Reference(store, program.definitions, np.arange(len(store), dtype=np.int32))
        for _ in range(1 + 2 * len(columns)):
            given = {name: rng.randrange(len(store)) for name in columns}
            seen.add(reference.count(program.body, (), given))
            if len(seen) == 2:
                return True
    return False


class _Writer:
    def __init__(self, rng, graph, order, succ, paths):
        self.rng, self.order, self.succ, self.paths = rng, order, succ, paths
        self.relations = ["E"] if graph else ["E", "E", "D", "D", "P", "Q", "T"]
        self.definitions = []  # (name, arity, rank)

    def chance(self, probability):
        return self.rng.random() < probability

    def program(self, columns, rank):
        lines = []
        for number in range(self.rng.choice([0, 0, 0, 1, 2])):
            parameters = self.rng.sample(_NAMES[:4], self.rng.choice([1, 2, 2]))
            inner = self.rng.randint(0, min(rank, 2))
            body = self.formula(parameters, inner, 3)
            lines.append(f"let F{number}({', '.join(parameters)}) := {body};")
            self.definitions.append((f"F{number}", len(parameters), inner))
        body = self.formula(columns, rank, self.rng.randint(2, 4 + rank))
        lines.append(f"{{{', '.join(columns)}: {body}}}" if columns else body)
        return "\n".join(lines)

    def formula(self, scope, rank, size):
        """About ``size`` atoms over the variables in ``scope``, of which the last is favoured."""
        if rank and (not scope or self.chance(0.5 if size > 1 else 0.1)):
            text = self.quantified(scope, rank, size)
        elif size <= 1:
            text = self.leaf(scope, rank)
        else:
            share = self.rng.randint(1, size - 1)
            left = self.formula(self.rng.sample(scope, len(scope)), rank, share)
            joint = self.rng.choice(["&", "&", "&", "|", "|", "->", "<->"])
            text = f"({left} {joint} {self.formula(scope, rank, size - share)})"
        return f"~{text}" if self.chance(0.2) else text

    def quantified(self, scope, rank, size):
        kind = self.rng.choice(["exists", "exists", "forall", "forall", "threshold", "count"])
        if kind == "count":
            left, right = self.quantity(scope, rank, size), self.bound(scope, rank)
            return f"({left} {self.comparison()} {right})"
        if kind == "threshold":
            kind = f"exists{self.rng.choice(['>=', '<=', '='])}{self.rng.randint(0, 3)}"
        names, body = self.binding(scope, rank, size, "->" if kind == "forall" else "&")
        return f"({kind} {names}. {body})"

    def binding(self, scope, rank, size, joint):
        """New variables, which sometimes shadow old ones, and a body that is often guarded."""
        unused = [name for name in _NAMES if name not in scope]
        pool = _NAMES[:4] if self.chance(0.15) or len(unused) < 2 else unused[:2]
        names = self.rng.sample(pool, 2 if rank > 1 and self.chance(0.2) else 1)
        scope = [name for name in scope if name not in names] + names
        body = self.formula(scope, rank - len(names), size - 1)
        if self.chance(0.65):
            body = f"{self.atom(scope)} {joint} {body}"
        return " ".join(names), body

    def quantity(self, scope, rank, size):
        text = "count({}: {})".format(*self.binding(scope, rank, size, "&"))
        if self.chance(0.3):
            return f"({text} {self.rng.choice('+-*')} {self.bound(scope, rank)})"
        return text

    def bound(self, scope, rank):
        if self.chance(0.3):
            return self.quantity(scope, min(rank, 2), 1)
        return str(self.rng.choice([-1, 0, 1, 1, 1, 2, 2, 3]))

    def comparison(self):
        return self.rng.choice(_COMPARISONS)

    def leaf(self, scope, rank):
        callable_ = [d for d in self.definitions if d[2] <= rank]
        if self.paths and self.chance(0.45):
            return self.path(scope, [name for name, arity, _ in callable_ if arity == 2])
        if callable_ and self.chance(0.4):
            name, arity, _ = self.rng.choice(callable_)
            return f"{name}({', '.join(self.terms(scope, arity, wild=0.05))})"
        left, right = self.terms(scope, 2)
        kind = self.rng.random()
        if kind < 0.14:
            return f"({left} {self.rng.choice(['=', '!='])} {right})"
        if kind < 0.22 and self.order:
            return f"({left} {self.rng.choice(_COMPARISONS[2:])} {right})"
        if 0.22 <= kind < 0.32:
            return f"(dist({left}, {right}) {self.comparison()} {self.rng.choice([0, 1, 2, 2, 3])})"
        if 0.32 <= kind < 0.44 and self.succ:
            return f"succ({left}, {right})"
        if kind > 0.98:
            return self.rng.choice(["true", "false"])
        return self.atom(scope)

    def path(self, scope, definitions):
        kind = self.rng.random()
        if kind < 0.08:
            return f"distinct({', '.join(self.terms(scope, self.rng.choice([2, 3, 3, 4])))})"
        if kind < 0.3:
            ends = ", ".join(self.terms(scope, 2))
            return f"(dist({ends}) {self.comparison()} {self.rng.choice([3, 4, 5, 8])})"
        binary = [name for name in self.relations if ARITIES[name] == 2]
        name = self.rng.choice([*binary, binary[-1], *definitions * 4])
        return f"{name}{self.rng.choice('+*')}({', '.join(self.terms(scope, 2, wild=0.03))})"

    def atom(self, scope):
        name = self.rng.choice(self.relations)
        arity = ARITIES[name]
        return f"{name}({', '.join(self.terms(scope, arity, wild=0.08 * (arity - 0.8)))})"

    def terms(self, scope, number, wild=0.0):
        """Mostly distinct variables, the newest among them."""
        unused = scope[-1:] + self.rng.sample(scope[:-1], len(scope[:-1]))
        terms = []
        for _ in range(number):
            if self.chance(wild if unused else 6 * wild):
                terms.append("_")
            elif not scope or self.chance(0.06 if unused else 0.6):
                terms.append(self.rng.choice(_CONSTANTS))
            elif not unused or self.chance(0.06):
                terms.append(self.rng.choice(scope))
            else:
                terms.append(unused.pop(0))
        self.rng.shuffle(terms)
        return terms
