"""Small changes of meaning. A fast path goes wrong on formulas that only nearly have its shape."""

from dataclasses import replace

from differential.trees import places, replaced
from sparsefo.logic import syntax as s
from sparsefo.logic.variables import free_variables

_SIGNS = ["=", "!=", "<", "<=", ">", ">="]
_CONSTANTS = [s.Constant(text, numeric=True) for text in ("0", "1", "7", "2.5", "999")]
_ANY = s.Wildcard()
_Q = s.Variable("q")
_SENTENCES = [
    s.Atom("E", (_ANY, _ANY)),
    s.Exists((_Q,), s.Atom("E", (_Q, _Q))),
    s.Forall((_Q,), s.Atom("E", (_Q, _ANY))),
]
"""They are true or false, but an engine learns which only from the data."""


def mutated(rng, program):
    """The program with one change in its formula, which frees no variable."""
    path, node = rng.choice(list(places(program.body)))
    new = rng.choice(list(_changes(rng, node)))
    return replace(program, body=replaced(program.body, path, new))


def _changes(rng, node):
    variables = [*map(s.Variable, free_variables(node))]

    def term():
        return rng.choice(variables if variables and rng.random() < 0.75 else _CONSTANTS)

    if isinstance(node, s.Quantity):
        amounts = [s.Integer(rng.choice([-2, -1, 2, 2**63])), s.Count((_Q,), _edge(term(), _Q))]
        yield s.Arithmetic(node, rng.choice("+-*"), rng.choice(amounts))
        yield s.Arithmetic(rng.choice(amounts), "-", node)
        return
    extras = [
        rng.choice(_SENTENCES),
        _edge(term(), term()),
        _edge(term(), rng.choice([_ANY, *_CONSTANTS])),
        s.Comparison(term(), rng.choice(_SIGNS), term()),
    ]
    pair = tuple(rng.sample([node, rng.choice(extras)], 2))
    yield from (s.Not(node), s.And(pair), rng.choice([s.Or(pair), s.Iff(*pair)]))
    match node:
        case s.Atom(_, arguments) | s.Call(_, arguments):
            yield rng.choice(extras)
            yield replace(node, arguments=arguments[::-1])
            for new in (term(), rng.choice([_ANY, *_CONSTANTS])):
                position = rng.randrange(len(arguments))
                yield replace(node, arguments=replaced(arguments, [position], new))
        case s.Closure(_, reflexive):
            yield s.Closure(node.step, not reflexive)
            for ends in (node.ends[::-1], (term(), node.ends[1]), (node.ends[0], term())):
                yield s.Closure(node.one_step(*ends), reflexive)
        case s.Comparison() | s.CountComparison() | s.Distance():
            yield from (replace(node, operator=sign) for sign in rng.sample(_SIGNS, 2))
        case s.And(operands) | s.Or(operands):
            yield (s.Or if isinstance(node, s.And) else s.And)(operands)
        case s.Exists(bound, body) | s.Forall(bound, body):
            yield (s.Forall if isinstance(node, s.Exists) else s.Exists)(bound, body)
            yield s.CountComparison(s.Count(bound, body), rng.choice(_SIGNS), s.Integer(1))


def _edge(first, second):
    return s.Atom("E", (first, second))
