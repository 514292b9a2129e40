"""From a seed and a number to a case.

A batch of consecutive cases shares a few structures of different sizes. A formula goes to one of
them, or to a smaller one if it is too wide for dense arrays there.
"""

from random import Random
from typing import NamedTuple

from differential.case import Case, Question
from differential.dense import Dense, Meaning
from differential.drafts import random_draft
from differential.respellings import Respeller
from differential.structures import ARITIES, Data, random_data
from differential.tensors import TooLarge
from sparsefo.logic.parser import parse
from sparsefo.logic.printer import show

BATCH = 50
_SIZES = [(150, 240), (70, 110), (30, 41), (0, 16)]
"""The arrays have room for two, three, four and five variables at once."""
_FIRST_CHOICE = [0] * 12 + [1] * 5 + [2] * 2 + [3]
_CALLS = {"explain": 75, "count": 9, "query": 10, "check": 6}
_MOST_ROWS = [20_000] * 19 + [200_000]
_TRIVIAL_KEPT = 0.25
"""A count of none or all hides most faults, so most such formulas are drawn again."""


class Drawn(NamedTuple):
    data: Data
    dense: Dense
    question: Question
    meaning: Meaning
    traits: tuple[str, ...]
    """Words under which the summary counts the case."""


def batch(seed, index):
    """The cases from ``index * BATCH`` on, one at a time."""
    rng = Random(f"{seed} {index}")
    graph = rng.random() < 0.3
    ladder = [random_data(rng, rng.randint(*sizes), graph) for sizes in _SIZES]
    ladder = [(data, Dense(data)) for data in ladder]
    for _ in range(BATCH):
        while (drawn := _draw(rng, graph, ladder)) is None:
            pass
        yield drawn


def case_numbered(seed, number):
    """A case, with all that its structure was asked before it."""
    cases = batch(seed, number // BATCH)
    *before, drawn = (next(cases) for _ in range(number % BATCH + 1))
    earlier = tuple(other.question for other in before if other.data is drawn.data)
    return Case(drawn.data, drawn.question, earlier)


def random_program(rng, graph):
    """A syntax tree, and words for how it was made."""
    kind, text = random_draft(rng, graph)
    respeller = Respeller(rng, parse(text), {"E": 2} if graph else ARITIES)
    paired, rewrites = rng.random() < 0.3, rng.choice([0, 0, 0, 1, 1, 2])
    if kind == "products":
        paired, rewrites = True, rng.choice([0, 0, 0, 1])
    if paired:
        respeller.side_by_side()
    for _ in range(rewrites):
        respeller.respell()
    spelling = "side by side" if paired else "respelled" if rewrites else "as drawn"
    return respeller.program, (f"formula: {kind}", f"spelling: {spelling}")


def _draw(rng, graph, ladder):
    program, traits = random_program(rng, graph)
    text = show(program)
    backwards = "succ" in text and rng.random() < 0.5
    for rung in range(rng.choice(_FIRST_CHOICE), len(ladder)):
        data, dense = ladder[rung]
        try:
            meaning = dense.meaning(program, backwards)
        except TooLarge:
            continue
        trivial = meaning.count in (0, dense.size ** len(meaning.columns))
        if trivial and rng.random() > _TRIVIAL_KEPT:
            return None
        (call,) = rng.choices(list(_CALLS), list(_CALLS.values()))
        if call == "query" and meaning.count > rng.choice(_MOST_ROWS):
            call = "query_first"
        traits += (
            "elements: {} to {}".format(*_SIZES[rung]),
            f"call: {call}",
            f"answers: {'none or all' if trivial else 'some'}",
        )
        return Drawn(data, dense, Question(text, call, backwards), meaning, traits)
    return None
