"""The engine's stages one by one, and snapshots of what they give."""

import os

from sparsefo._native import Integers
from sparsefo.data.structure import store_of
from sparsefo.engine.execution.results import Results
from sparsefo.engine.execution.runner import Runner
from sparsefo.engine.execution.views import Views, ViewStatistics
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.plan import Join
from sparsefo.engine.ir.sources import Succession
from sparsefo.engine.lowering.lower import Lowering
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.logic.parser import parse
from sparsefo.logic.resolve import resolve
from sparsefo.logic.variables import answer_columns

UPDATING = bool(os.environ.get("UPDATE_SNAPSHOTS"))


class Stages:
    def __init__(self, structure):
        self.store = store_of(structure)
        self.results = Results({})
        views = Views(self.store, len(self.store), None, self.results)
        self.costs = Costs(ViewStatistics(views, {}))
        self.runner = Runner(views, self.costs, self.results, Integers())

    def total(self, text):
        """The term for the number of a formula's answers."""
        program = resolve(parse(text), self.store.relations)
        columns = answer_columns(program)
        lowering = Lowering(self.store, program.definitions, Succession(""), Join)
        return summed(range(len(columns)), lowering.lower(program.body, columns, {}))


def assert_snapshot(path, text):
    if UPDATING:
        path.write_text(text)
    assert text == path.read_text(), "if the change is meant, run with UPDATE_SNAPSHOTS=1"
