"""Running one formula through the reference evaluator and through each path of the planner."""

from dataclasses import replace
from math import inf
from random import Random

import numpy as np

import sparsefo
from sparsefo.data.structure import store_of
from sparsefo.engine.ir.plan import Eliminate, Sets
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.planned import Planned
from sparsefo.engine.reference import Reference
from sparsefo.engine.tabular import Tabular
from sparsefo.logic.parser import parse
from sparsefo.logic.resolve import resolve
from sparsefo.logic.schema import DataSchema
from sparsefo.logic.syntax import Variable
from sparsefo.logic.variables import answer_columns

# Tiny structures would always take nested loops, so these force what large ones would take.
STRATEGIES = {
    "default": Strategy(),
    "loops": Strategy(cheap=inf, hopeful=10**6),
    "contraction": Strategy(cheap=0, hopeful=0, bearable=inf, short_row=0),
    "sets": Strategy(only=Sets),
    "raced": Strategy(cheap=0, hopeful=0.1, bearable=0, overhead=0, shortest_turn=0),
    "mixed": Strategy(cheap=2, hopeful=0.5, bearable=inf, overhead=0, shortest_turn=0),
}


def assert_agree(structure, text, strategies=STRATEGIES):
    store = store_of(structure)
    program = resolve(parse(text), store.relations)
    columns = answer_columns(program)
    successor = np.random.default_rng(0).permutation(len(store)).astype(np.int32)

    def answers(engine):
        batches = engine.answers(program.body, columns)
        return sorted(tuple(row) for batch in batches for row in batch.tolist())

    expected = answers(Reference(store, program.definitions, successor))
    for name, strategy in strategies.items():
        engine = Planned(store, program.definitions, successor, strategy=strategy)
        assert engine.count(program.body, columns) == len(expected), (name, text)
        assert answers(engine) == expected, (name, text)
        assert engine.explain(program.body, columns, analyze=True).count == len(expected)


def with_hubs(seed, size=26, degree=17):
    """Rows long enough for tries and bitmaps, in a symmetric, a directed and ternary tables."""
    rng = Random(seed)

    def pairs():
        hubs = [(h, v) for h in rng.sample(range(size), 3) for v in rng.sample(range(size), degree)]
        return hubs + [(rng.randrange(size), rng.randrange(size)) for _ in range(size // 2)]

    edges = [(u, v) for u, v in pairs() if u != v]
    relations = {
        "E": edges + [(v, u) for u, v in edges],
        "D": pairs() + [(v, u) for u, v in pairs()[:34]],
        "T": [(u, rng.randrange(3), v) for u, v in pairs()],
        "P": [(v,) for v in range(size) if rng.random() < 0.5],
        "Keyed": [(u, v, u * v % 4) for u, v in pairs() + edges],
    }
    return sparsefo.Structure.from_relations(relations, universe=range(size + 1))


# Tiny tables would always be crossed, and most links never reach the planner.
_UNLISTED = {"few_tuples": 0, "few_pairs": 0}
TABULAR_STRATEGIES = {
    "default": Strategy(),
    "links": Strategy(**_UNLISTED),
    **{
        name: replace(STRATEGIES[name], most_reductions=0, **_UNLISTED)
        for name in ("loops", "contraction", "sets", "raced")
    },
    "general": Strategy(only=Eliminate, most_reductions=0, **_UNLISTED),
}


def assert_rows_agree(structure, text, strategies=TABULAR_STRATEGIES):
    store = store_of(structure)
    program = resolve(parse(text), store.tables)
    columns = program.columns or ()
    terms = [o.value for o in program.outputs or () if not isinstance(o.value, Variable)]
    terms = [DataSchema(store.tables).typed(term) for term in terms]

    def answers(engine):
        batches = engine.answers(program.body, columns)
        return sorted(tuple(row) for batch in batches for row in batch.tolist())

    def values(engine):
        rows = np.array(expected, np.int32).reshape(len(expected), len(columns))
        return [column.scalars() for column in engine.values(terms, columns, rows)]

    reference = Reference(store, program.definitions)
    expected = answers(reference)
    for name, strategy in strategies.items():
        engine = Tabular(store, program.definitions, strategy=strategy)
        assert engine.count(program.body, columns) == len(expected), (name, text)
        assert answers(engine) == expected, (name, text)
        assert values(engine) == values(reference), (name, text)
        assert engine.explain(program.body, columns, analyze=True).count == len(expected)
