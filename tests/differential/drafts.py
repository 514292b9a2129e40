"""The kinds of formula that the tester draws, as text. ``graph`` confines one to the relation E."""

from itertools import combinations, pairwise

from formulas import formula as everyday_formula
from random_formulas import unchecked_formula
from random_joins import random_join

_SIGNS = ["=", "!=", "<", "<=", ">", ">="]
_JOINTS = ["&", "&", "&", "& ~", "|", "->", "<->"]


def random_draft(rng, graph):
    """The name of a kind, and a formula of that kind."""
    kinds = {_anything: 4, _everyday: 1.6, _pattern: 3, _matrices: 4, _products: 1 if graph else 6}
    kinds |= {_join: 0 if graph else 3, _wide: 0.6, _searches: 2}
    (kind,) = rng.choices(list(kinds), list(kinds.values()))
    return kind.__name__.strip("_"), kind(rng, graph)


def _anything(rng, graph):
    free, rank = rng.choice([0, 1, 1, 2, 2, 2, 3]), rng.choice([1, 2, 3])
    return unchecked_formula(rng, free, rank, graph, paths=rng.random() < 0.25)


def _everyday(rng, graph):
    text = everyday_formula(rng.randrange(10**9))
    first, *rest = text.split("E(")
    mixed = not graph and rng.random() < 0.6
    return first + "".join(f"{_relation(rng, not mixed)}({part}" for part in rest)


def _join(rng, graph):
    return random_join(rng)


def _relation(rng, graph):
    return "E" if graph else rng.choice("EDAAB")


def _step(rng, graph, a, b):
    """An atom on two variables, in either direction."""
    a, b = rng.sample([a, b], 2)
    if not graph and rng.random() < 0.08:
        return f"{rng.choice(['T', 'Keyed'])}({', '.join(rng.sample([a, b, '_'], 3))})"
    return f"{_relation(rng, graph)}({a}, {b})"


def _degree(rng, graph, a):
    return f"count(q: {_step(rng, graph, a, 'q')})"


def _condition(rng, graph, a):
    """A formula in one variable."""
    if not graph and rng.random() < 0.5:
        return rng.choice(["P({})", "~P({})", "Q({})", "~Q({})"]).format(a)
    forms = [
        f"{_degree(rng, graph, a)} {rng.choice(_SIGNS)} {rng.choice([1, 2, 3, 4, 9, 13])}",
        f"{a} {rng.choice(_SIGNS[1:])} {rng.choice([0, 1, 7, 20])}",
        _step(rng, graph, a, rng.choice("0127")),
    ]
    return rng.choice(forms)


def _crossing(rng, graph, a, b):
    """A formula on two variables that is seldom a sparse table."""
    forms = [
        *[f"~{_step(rng, graph, a, b)}", f"{a} != {b}"] * 3,
        f"{a} {rng.choice(_SIGNS[2:])} {b}",
        f"{a} < {b}",
        f"{_degree(rng, graph, a)} {rng.choice(_SIGNS)} {_degree(rng, graph, b)}",
        f"dist({a}, {b}) {rng.choice(_SIGNS)} {rng.choice([1, 2, 2, 3, 4])}",
        f"{rng.choice(['', '~'])}succ({a}, {b})",
    ]
    return rng.choice(forms)


def _quantified(rng, names, parts):
    """Some quantifier over a conjunction."""
    bound, body = " ".join(names), " & ".join(parts)
    forms = [
        *[f"(exists {bound}. {body})"] * 2,
        f"~(exists {bound}. {body})",
        f"(forall {bound}. {' & '.join(parts[:-1]) or 'true'} -> {parts[-1]})",
        f"count({bound}: {body}) {rng.choice(_SIGNS)} {rng.choice([1, 2, 3, 8, 30])}",
    ]
    return rng.choice(forms)


def _pattern(rng, graph):
    """A connected pattern on 3 to 5 vertices: plain, injective, induced, ordered or mixed."""
    names = "abcde"[: rng.choice([3, 4, 4, 4, 5, 5])]
    pairs = list(combinations(names, 2))
    edges = {(rng.choice(names[:i]), names[i]) for i in range(1, len(names))}
    if rng.random() < 0.35:
        edges = {*pairwise(names), (names[0], names[-1])}
    edges.update(rng.sample(pairs, rng.choice([0, 0, 1, 2, len(names), len(pairs)])))
    plain = graph or rng.random() < 0.5
    parts = [_step(rng, plain, *edge) for edge in sorted(edges)]
    apart = [pair for pair in pairs if pair not in edges]
    match rng.choice(["plain", "injective", "induced", "ordered", "mixed", "mixed"]):
        case "injective":
            parts += [f"{a} != {b}" for a, b in rng.choice([pairs, apart])]
        case "induced":
            parts += [f"{a} != {b} & ~E({a}, {b})" for a, b in apart[:3]]
        case "ordered":
            parts += [f"{a} < {b}" for a, b in rng.sample(pairs, rng.randint(1, 3))]
        case "mixed":
            parts += [_crossing(rng, graph, *pair) for pair in rng.sample(pairs, rng.randint(1, 2))]
    if rng.random() < 0.25:
        parts.append(_condition(rng, graph, rng.choice(names)))
    bound = rng.sample(names, rng.choice([0, 0, *range(1, len(names) + 1)]))
    return _quantified(rng, bound, parts) if bound else " & ".join(parts)


def _path(rng, graph, a, b, unused):
    """The inner variables and the steps of a path from a to b."""
    if rng.random() < 0.55:
        name, z = _relation(rng, graph), unused[0]
        inner, steps = [z], [f"{name}({a}, {z})", f"{name}({b}, {z})"]
    else:
        inner = unused[: rng.choice([1, 1, 2, 2, 3])]
        steps = [_step(rng, graph, *pair) for pair in zip([a, *inner], [*inner, b], strict=True)]
    if rng.random() < 0.15:
        steps.append(_condition(rng, graph, rng.choice(inner)))
    return inner, steps


def _paths_counted(rng, graph, a, b, unused):
    inner, steps = _path(rng, graph, a, b, unused)
    return f"count({' '.join(inner)}: {' & '.join(steps)})"


def _matrix(rng, graph, a, b, unused, size):
    """A formula on two variables, built of about ``size`` paths."""
    z, kind = unused[0], rng.random()
    if size > 1 and kind < 0.25 and len(unused) > 3:
        first = _matrix(rng, graph, a, z, unused[1:], size - 1)
        second = _step(rng, graph, z, b)
        if rng.random() < 0.4:
            second = _matrix(rng, graph, z, b, unused[1:], 1)
        return _quantified(rng, [z], rng.sample([first, second], 2))
    if size > 1:
        left, right = (_matrix(rng, graph, a, b, unused, part) for part in (1, size - 1))
        return f"({left} {rng.choice(_JOINTS)} ({right}))"
    if kind < 0.42:
        inner, steps = _path(rng, graph, a, b, unused)
        return f"(exists {' '.join(inner)}. {' & '.join(steps)})"
    if kind < 0.65:
        left = _paths_counted(rng, graph, a, b, unused)
        others = [*"1238", _degree(rng, graph, a), _degree(rng, graph, b)]
        others.append(_paths_counted(rng, graph, a, b, unused))
        if rng.random() < 0.35:
            left = f"{left} {rng.choice('+-*')} {rng.choice(others)}"
        return f"{left} {rng.choice(_SIGNS)} {rng.choice(others)}"
    if kind < 0.76:
        rows = [f"{_relation(rng, graph)}({v}, {z})" for v in (a, b)]
        return f"(forall {z}. {rows[0]} {rng.choice(['->', '<->', '<->'])} {rows[1]})"
    if kind < 0.86:
        best = f"{z} {rng.choice(_SIGNS[2:])} {b}"
        test = rng.choice([best, _crossing(rng, graph, z, b)])
        return _quantified(rng, [z], [_step(rng, graph, a, z), test])
    if kind < 0.94:
        return _crossing(rng, graph, a, b)
    return rng.choice([_step(rng, graph, a, b), _condition(rng, graph, rng.choice([a, b]))])


def _matrices(rng, graph):
    """Functions of matrix products: alone, summed along a row, or round a triangle."""
    unused = list("zuvst")
    parts = [_matrix(rng, graph, "x", "y", unused, rng.choice([1, 2, 2, 2, 3]))]
    if rng.random() < 0.2:
        parts.insert(0, rng.choice([_condition(rng, graph, "y"), _step(rng, graph, "x", "y")]))
    kind = rng.random()
    if kind < 0.1:
        parts += [_step(rng, graph, "y", "w"), _matrix(rng, graph, "w", "x", unused, 1)]
    return _quantified(rng, ["y"], parts) if 0.05 < kind < 0.3 else " & ".join(parts)


def _products(rng, graph):
    """Two plain products, as of things that share a tag. A respelling matters most in these."""

    def product(left):
        right = left if rng.random() < 0.85 else _relation(rng, graph)
        steps = f"{left}(x, z) & {right}(y, z)"
        counted = f"count(z: {steps}) {rng.choice(_SIGNS)} {rng.choice([0, 1, 2, 9, 13])}"
        return counted if rng.random() < 0.2 else f"(exists z. {steps})"

    first, second = rng.sample("EE" if graph else rng.choice(["AB", "AB", "ABDE"]), 2)
    parts = [f"({product(first)} {rng.choice(_JOINTS)} {product(second)})"]
    return _quantified(rng, ["y"], parts) if rng.random() < 0.15 else parts[0]


def _wide(rng, graph):
    """A quantifier over three or four unrelated variables, which calls for general elimination."""
    names = "xyuv"[: rng.choice([3, 4, 4])]
    parts = [_step(rng, graph, name, "z") for name in names]
    if rng.random() < 0.6:
        parts[-1] = _crossing(rng, graph, names[-1], "z")
    text = _quantified(rng, ["z"], parts)
    return _quantified(rng, names[-1], [text]) if rng.random() < 0.3 else text


def _searches(rng, graph):
    """Closures and long walks, mostly of a thinned step, under which few elements reach all."""
    forward = rng.choice([_step(rng, graph, "a", "b"), _matrix(rng, graph, "a", "b", [*"zuv"], 1)])
    thinning = [_condition(rng, graph, "a"), _condition(rng, graph, "b"), "a < b", "a != b"]
    step = " & ".join([f"({forward})", *rng.sample(thinning, rng.choice([0, 1, 1, 2]))])
    near = f"let N(a, b) := a = b | {_step(rng, graph, 'a', 'b')};"
    near += "let W(a, b) := exists u v. N(a, u) & N(u, v) & N(v, b);"

    def paths(a, b):
        a, b = rng.sample([a, b], 2)
        forms = [
            *[f"{rng.choice(['S', 'S', _relation(rng, graph)])}{rng.choice('+*')}({a}, {b})"] * 4,
            f"dist({a}, {b}) {rng.choice(_SIGNS)} {rng.choice([3, 4, 5, 7])}",
            rng.choice([f"W({a}, {b})", f"(exists m. W({a}, m) & W(m, {b}))"]),
        ]
        return rng.choice(["", "", "~"]) + rng.choice(forms)

    others = [paths("x", "y"), _step(rng, graph, "x", "y"), "x != y", paths("y", rng.choice("y07"))]
    others += [_condition(rng, graph, variable) for variable in "xyy"]
    parts = [*rng.sample(others, rng.choice([0, 1, 1, 2])), paths("x", "y")]
    body = _quantified(rng, ["y"], parts) if rng.random() < 0.6 else " & ".join(parts)
    return f"let S(a, b) := {step};" * ("S" in body) + near * ("W" in body) + body
