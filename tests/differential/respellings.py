"""Other ways to write a formula, with the same answers on all data in which E is symmetric.

An engine simplifies what it sees to be equal, and the paths that then remain are those that random
formulas miss. So ``side_by_side`` joins a subformula with a respelling of itself.
"""

from itertools import combinations, count, permutations

from differential.trees import places, renamed, replaced
from sparsefo.logic import syntax as s
from sparsefo.logic.variables import answer_columns, free_variables

_MIRRORED = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_OPPOSITE = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_SCALES = [2, 3, 2**31, 2**62, 10**20]
_ZERO, _ONE, _TRUE = s.Integer(0), s.Integer(1), s.Truth(True)


def _all(*parts):
    return s.And(parts) if len(parts) > 1 else parts[0]


def _any(*parts):
    return s.Or(parts) if len(parts) > 1 else parts[0]


_JOINTS = [
    _all,
    _any,
    s.Implies,
    s.Iff,
    s.Iff,
    lambda a, b: _all(a, s.Not(b)),
    lambda a, b: _any(a, s.Not(b)),
    lambda a, b: s.Not(s.Iff(a, b)),
]


class Respeller:
    """Holds a program while it is rewritten. ``arities`` has all the relations of the data."""

    def __init__(self, rng, program, arities):
        self._rng, self._arities = rng, arities
        self._definitions, self._body = list(program.definitions), program.body
        self._columns = tuple(map(s.Variable, answer_columns(program))) or None
        self._numbers = count(1)

    @property
    def program(self):
        return s.Program(tuple(self._definitions), (), self._body, self._columns)

    def respell(self):
        """Rewrite one subformula or count."""
        self._body = self._somewhere(self._body)

    def side_by_side(self):
        """Join a subformula and its respelling by some connective. This changes the answers."""
        path, part = self._pick(self._body, s.Formula)
        other = self._respelled(part)
        if self._rng.random() < 0.3:
            other = self._somewhere(other)
        pair = self._rng.choice(_JOINTS)(*self._rng.sample([part, other], 2))
        if not path or self._rng.random() < 0.2:  # Alone, the pair is often just true or false.
            _, beside = self._pick(part, s.Formula, set(free_variables(part)))
            pair = self._rng.choice(_JOINTS)(beside, pair)
        self._body = replaced(self._body, path, pair)

    def _pick(self, root, kinds, scope=None):
        """A place in a tree, most often that of a quantifier."""
        found = [
            (path, node)
            for path, node in places(root)
            if isinstance(node, kinds) and (scope is None or scope.issuperset(free_variables(node)))
        ]
        favoured = s.Exists | s.Forall | s.CountComparison | s.Distance
        return self._rng.choices(found, [10 if isinstance(n, favoured) else 1 for _, n in found])[0]

    def _somewhere(self, root):
        path, part = self._pick(root, s.Formula | s.Count)
        return replaced(root, path, self._respelled(part))

    def _respelled(self, node):
        own = list(self.ways(node))
        if isinstance(node, s.Formula) and (not own or self._rng.random() < 0.25):
            return self._rng.choice(self.ways_for_any())(node)
        return self._rng.choice(own)

    def _fresh(self):
        return s.Variable(f"r{next(self._numbers)}")

    def ways_for_any(self):
        """Functions that respell a formula of any kind."""
        return [
            lambda f: s.Not(s.Not(f)),
            lambda f: s.Iff(f, _TRUE),
            lambda f: s.Implies(s.Not(f), f),
            self._defined,
            self._defined,
            self._through_equality,
            self._by_cases,
        ]

    def ways(self, node):
        """The respellings that fit this kind of node."""
        match node:
            case s.Exists(variables, body):
                number = s.Count(variables, body)
                for neutral in (("+", _ZERO), ("*", _ONE), ("*", s.Integer(2))):
                    yield s.CountComparison(s.Arithmetic(number, *neutral), ">", _ZERO)
                yield s.CountComparison(number, *self._rng.choice([(">=", _ONE), ("!=", _ZERO)]))
                yield s.CountComparison(s.Arithmetic(number, "*", number), ">=", _ONE)
                yield s.Not(s.Forall(variables, s.Not(body)))
                yield self._rebound(node)
                if len(variables) > 1:
                    yield s.Exists(variables[-1:], s.Exists(variables[:-1], body))
            case s.Forall(variables, body):
                yield s.Not(s.Exists(variables, s.Not(body)))
                yield s.CountComparison(s.Count(variables, s.Not(body)), "=", _ZERO)
                yield s.CountComparison(s.Count(variables, body), "=", s.Count(variables, _TRUE))
                yield self._rebound(node)
                if isinstance(body, s.Implies):
                    met = s.Count(variables, _all(body.premise, body.conclusion))
                    yield s.CountComparison(s.Count(variables, body.premise), "<=", met)
            case s.Count(variables, body):
                test = self._test(variables)
                halves = [s.Count(variables, _all(body, side)) for side in (test, s.Not(test))]
                yield s.Arithmetic(halves[0], "+", halves[1])
                yield s.Arithmetic(s.Count(variables, _TRUE), "-", s.Count(variables, s.Not(body)))
                yield self._rebound(node)
            case s.And(operands) | s.Or(operands):
                dual = s.Or if isinstance(node, s.And) else s.And
                yield s.Not(dual(tuple(map(s.Not, operands))))
                yield type(node)(tuple(self._rng.sample(operands, len(operands))))
                yield type(node)((*operands, self._rng.choice(operands)))
            case s.Implies(premise, conclusion):
                yield _any(s.Not(premise), conclusion)
                yield s.Implies(s.Not(conclusion), s.Not(premise))
                yield s.Iff(premise, _all(premise, conclusion))
            case s.Iff(left, right):
                yield _all(s.Implies(left, right), s.Implies(right, left))
                yield _any(_all(left, right), s.Not(_any(left, right)))
                yield s.Not(s.Iff(right, s.Not(left)))
            case s.CountComparison():
                yield from self._count_comparisons(node)
            case s.Distance():
                yield from self._distances(node)
            case s.Comparison(left, sign, right):
                yield s.Comparison(right, _MIRRORED[sign], left)
                yield s.Not(s.Comparison(left, _OPPOSITE[sign], right))
                if sign in ("=", "!="):
                    yield s.Distance(left, right, sign, 0)
            case s.Atom("E", arguments):
                yield s.Atom("E", arguments[::-1])

    def _count_comparisons(self, node):
        left, sign, right = node.left, node.operator, node.right
        yield s.CountComparison(right, _MIRRORED[sign], left)
        yield s.Not(s.CountComparison(left, _OPPOSITE[sign], right))
        yield s.CountComparison(s.Arithmetic(left, "-", right), sign, _ZERO)
        scale, by = s.Integer(self._rng.choice(_SCALES)), self._rng.choice("+*")
        yield s.CountComparison(s.Arithmetic(left, by, scale), sign, s.Arithmetic(right, by, scale))
        if sign in ("<=", ">="):
            yield _any(*(s.CountComparison(left, part, right) for part in sign))
        match node:
            case s.CountComparison(s.Count((old,), body), ">=" | ">" | "<" | "<=", s.Integer(k)):
                least = k + (sign in (">", "<="))
                if 1 <= least <= 3:
                    new = tuple(self._fresh() for _ in range(least))
                    copies = [renamed(body, {old.name: variable}) for variable in new]
                    apart = [s.Comparison(a, "!=", b) for a, b in combinations(new, 2)]
                    enough = s.Exists(new, _all(*copies, *apart))
                    yield from [enough if ">" in sign else s.Not(enough)] * 2

    def _distances(self, node):
        a, b, sign, radius = node.left, node.right, node.operator, node.radius
        yield s.Distance(b, a, sign, radius)
        yield s.Not(s.Distance(a, b, _OPPOSITE[sign], radius))
        for within in (self._by_midpoint, self._written_out):
            inside, nearer = within(a, b, radius), within(a, b, radius - 1)
            forms = {"<=": inside, "<": nearer, "=": _all(inside, s.Not(nearer))}
            yield forms[sign] if sign in forms else s.Not(forms[_OPPOSITE[sign]])

    def _by_midpoint(self, a, b, radius):
        if radius < 2:
            return s.Distance(a, b, "<=", radius)
        middle, first = self._fresh(), self._rng.randint(1, radius - 1)
        halves = s.Distance(a, middle, "<=", first), s.Distance(middle, b, "<=", radius - first)
        return s.Exists((middle,), _all(*halves))

    def _written_out(self, a, b, radius):
        if radius < 1:
            return s.Comparison(a, "=", b) if radius == 0 else s.Truth(False)
        if radius > 1:
            middle = self._fresh()
            halves = self._written_out(a, middle, 1), self._by_midpoint(middle, b, radius - 1)
            if len(self._arities) == 1:
                halves = halves[0], self._written_out(middle, b, radius - 1)
            return s.Exists((middle,), _all(*halves))
        rows = [
            s.Atom(name, tuple({i: a, j: b}.get(k, s.Wildcard()) for k in range(arity)))
            for name, arity in self._arities.items()
            for i, j in permutations(range(arity), 2)
        ]
        return _any(s.Comparison(a, "=", b), *rows)

    def _rebound(self, binder):
        new = renamed(binder, {variable.name: self._fresh() for variable in binder.variables})
        return type(binder)(new.variables[::-1], new.body)

    def _defined(self, formula):
        names = free_variables(formula)
        if not names:
            return formula
        parameters = tuple(map(s.Variable, self._rng.sample(names, len(names))))
        name = f"R{len(self._definitions)}"
        self._definitions.append(s.Definition(name, parameters, formula))
        return s.Call(name, parameters)

    def _through_equality(self, formula):
        names = free_variables(formula)
        if not names:
            return formula
        old, new = self._rng.choice(names), self._fresh()
        same, copy = s.Comparison(new, "=", s.Variable(old)), renamed(formula, {old: new})
        forms = [
            s.Exists((new,), _all(same, copy)),
            s.Forall((new,), s.Implies(same, copy)),
            s.CountComparison(s.Count((new,), _all(same, copy)), "=", _ONE),
        ]
        return self._rng.choice(forms)

    def _by_cases(self, formula):
        test = self._test([*map(s.Variable, free_variables(formula))] or [s.Constant("0", True)])
        return _any(_all(test, formula), _all(s.Not(test), formula))

    def _test(self, terms):
        """Some atom on these terms."""
        name = self._rng.choice([name for name, arity in self._arities.items() if arity < 3])
        pool = [*self._rng.sample(terms, len(terms)), s.Wildcard()]
        return s.Atom(name, tuple(pool[: self._arities[name]]))
