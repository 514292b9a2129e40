"""Elimination against dense tensors, on random terms over structures with hubs.

The structures are larger than the reference evaluator could take, and the thresholds are varied,
so that rows count as long and every way of forgetting is reached.
"""

from functools import cache, reduce
from random import Random

import numpy as np
import pytest

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo.engine import general
from sparsefo.engine.execution.tables import Table
from sparsefo.engine.general import layout
from sparsefo.engine.ir import terms
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.sources import Source

WIDTH = 4


class Given(Source):
    name: str
    is_boolean: bool

    @property
    def boolean(self):
        return self.is_boolean


E, D, T, P = (Given(name, True) for name in "EDTP")
COUNTS, SIGNED, WEIGHTED = (Given(name, False) for name in "csw")
ARITIES = {E: 2, D: 2, T: 3, P: 1, COUNTS: 1, SIGNED: 1, WEIGHTED: 2}


def random_tensors(seed, size):
    rng = np.random.default_rng(seed)
    pull = rng.permutation(1 / np.arange(1, size + 1)) * rng.choice([0.5, 1, 2])

    def rows(arity):
        chance = reduce(np.add.outer, [pull] * arity) / size ** (arity - 2) / 2
        return (rng.random(chance.shape) < chance).astype(np.int64)

    edges = np.triu(rows(2), 1)
    return {
        E: edges + edges.T,
        D: rows(2),
        T: rows(3),
        P: (rng.random(size) < rng.choice([0.1, 0.5, 0.9])).astype(np.int64),
        COUNTS: rng.integers(0, 6, size),
        SIGNED: rng.integers(-2, 3, size),
        WEIGHTED: rows(2) * rng.integers(-1, 4, (size, size)),
    }


def as_table(source, tensor):
    if tensor.ndim == 1:
        return Table.vector(tensor)
    columns = tuple(column.astype(np.int32) for column in np.nonzero(tensor))
    return Table(tensor.shape, columns, None if source.boolean else tensor[columns])


def summed(variable, body, exists=False):
    parameters = tuple(sorted(body.free - {variable}))
    if variable not in body.free:
        return body
    return terms.Apply(make_block(parameters, [variable], body, exists), parameters)


class RandomTerms:
    def __init__(self, rng):
        self.rng = rng

    def lookup(self, sources, scope):
        source = self.rng.choice([s for s in sources if ARITIES[s] <= len(scope)])
        variables = [scope[-1], *self.rng.sample(scope[:-1], ARITIES[source] - 1)]
        return terms.lookup(source, self.rng.sample(variables, len(variables)))

    def truth(self, scope, size):
        rng, draw = self.rng, self.rng.random()
        if size > 1 and len(scope) < WIDTH and draw < 0.4:
            term = self.block(scope, self.truth, size, exists=True)
        elif size > 1 and draw < 0.55:
            other = self.number(scope, 2) if rng.random() < 0.3 else terms.Number(rng.randrange(6))
            difference = terms.subtract(*rng.sample([self.number(scope, size), other], 2))
            term = rng.choice([terms.positive, terms.zero])(difference)
        elif size > 1:
            parts = self.two(self.truth, scope, size)
            iff = terms.zero(terms.subtract(*parts))
            term = rng.choice([terms.multiply(parts), terms.any_of(parts)] * 3 + [iff])
        elif len(scope) > 1 and draw < 0.15:
            term = terms.equal(*rng.sample(scope, 2))
        else:
            term = self.lookup([E, E, E, D, D, T, P], scope)
        return terms.zero(term) if rng.random() < 0.35 else term

    def number(self, scope, size):
        rng, draw = self.rng, self.rng.random()
        if len(scope) < WIDTH and draw < 0.6:
            return self.block(scope, rng.choice([self.truth] * 3 + [self.number]), size)
        if size <= 1:
            return self.lookup([COUNTS, SIGNED, WEIGHTED, E], scope)
        parts = self.two(rng.choice([self.truth, self.number]), scope, size)
        if draw < 0.75:
            return terms.multiply(parts)
        return terms.add([(rng.choice([-2, -1, 1, 1, 1, 3]), part) for part in parts])

    def two(self, kind, scope, size):
        share = self.rng.randrange(1, size)
        return [kind(scope, share), kind(self.rng.sample(scope, len(scope)), size - share)]

    def block(self, scope, kind, size, exists=False):
        variable = len(scope)
        return summed(variable, kind([*scope, variable], size), exists)


def dense(term, tensors, size):
    """The values of a term, with one axis for each of its free variables, in rising order."""

    def spread(array, variables, axes):
        array = np.transpose(array, np.argsort(variables))
        return array.reshape([size if axis in variables else 1 for axis in axes])

    @cache
    def value(node):
        axes = sorted(node.free)
        parts = [spread(value(part), sorted(part.free), axes) for part in node.operands]
        match node:
            case terms.Number(number):
                return np.array(number)
            case terms.Lookup(source, variables):
                return spread(tensors[source], variables, axes)
            case terms.Equal():
                return np.eye(size, dtype=np.int64)
            case terms.Add(constant, summands):
                return constant + sum(c * p for (c, _), p in zip(summands, parts, strict=True))
            case terms.Multiply():
                return reduce(np.multiply, parts)
            case terms.Zero():
                return (parts[0] == 0).astype(np.int64)
            case terms.Positive():
                return (parts[0] > 0).astype(np.int64)
        block = node.block
        names = block.parameters + block.bound_variables
        body = spread(value(block.body), sorted(block.body.free), names)
        total = np.broadcast_to(body, [size] * len(names)).sum(block.bound_variables)
        return spread((total > 0).astype(np.int64) if block.exists else total, node.variables, axes)

    return value(term)


def check_seed(seed, monkeypatch):
    rng = Random(seed)
    size = rng.choice([1, 2, 5, 9, 14, 14, 20, 20])
    monkeypatch.setattr(general, "SHORT_ROW", rng.choice([0, 0, 2, 32]))
    monkeypatch.setattr(layout, "LIGHT_DEGREE", rng.choice([0, 3, 6, 100]))
    monkeypatch.setattr(layout, "GIANT_SHARE", rng.choice([2, 2, 0.7, 0]))
    monkeypatch.setattr(general, "LONG_LOOP", rng.choice([0, 50]))
    threads = rng.choice([1, 1, 2, 4])
    writer = RandomTerms(rng)
    term = writer.block([0], writer.truth, rng.randint(3, 9))
    if rng.random() < 0.5:
        term = summed(0, term)
    tensors = random_tensors(seed, size)
    inputs = {source: as_table(source, tensor) for source, tensor in tensors.items()}
    block = make_block(sorted(term.free), (), term)
    with limits.limited(limits.make_control(threads)):
        found = general.eliminate(block, inputs.__getitem__, size, Integers()).values
    assert found.tolist() == dense(term, tensors, size).ravel().tolist(), seed


@pytest.mark.parametrize("batch", range(5))
def test_random_terms_equal_dense_tensors(batch, monkeypatch):
    for seed in range(200 * batch, 200 * (batch + 1)):
        check_seed(seed, monkeypatch)
