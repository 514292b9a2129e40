"""From a seed and a number to a case.

A batch of consecutive cases shares a few structures of different sizes. A formula goes to one of
them, or to a smaller one if it is too wide for dense arrays there.
"""

from random import Random
from typing import NamedTuple

from guarded import parse

from differential.case import Case, Question
from differential.dense import Dense, Meaning
from differential.drafts import random_draft
from differential.mutations import mutated
from differential.respellings import Respeller
from differential.structures import ARITIES, Data, random_data
from differential.tensors import TooLarge
from sparsefo.logic.printer import show

BATCH = 100
_SIZES = [(110, 200), (50, 80), (24, 34), (0, 16)]
"""The arrays have room for two, three, four and five variables at once."""
_FIRST_CHOICE = [0] * 12 + [1] * 5 + [2] * 2 + [3]
_APEX_SIZES = [(100, 110), (32, 34)]
"""The largest with room for three and four. Elimination takes seconds on denser data."""
_ON_APEX = 0.04
_CALLS = {"explain": 80, "count": 7, "query": 9, "check": 4}
_MOST_ROWS = [8000] * 19 + [200_000]
_MUTATED = 0.3
_LONGEST = 360
"""In characters. Longer formulas take too long to plan."""
_TRIVIAL_KEPT = 0.3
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

    def rung(least, most, apex=False):
        data = random_data(rng, rng.randint(least, most), graph, apex)
        return data, Dense(data), f"elements: {least} to {most}{', one hub' * apex}"

    ladder = [rung(*sizes) for sizes in _SIZES]
    apexes = [rung(*sizes, apex=True) for sizes in _APEX_SIZES]
    for _ in range(BATCH):
        while (drawn := _draw(rng, graph, ladder, apexes)) is None:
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
    traits = (f"formula: {kind}", f"spelling: {spelling}")
    if rng.random() < _MUTATED:
        return mutated(rng, respeller.program), (*traits, "mutated")
    return respeller.program, traits


def _draw(rng, graph, ladder, apexes):
    program, traits = random_program(rng, graph)
    text = show(program)
    if len(text) > _LONGEST:
        return None
    program = parse(text)  # A mutation may leave two numbers, which text compares as integers.
    backwards = "succ" in text and rng.random() < 0.5
    on_apex = "formula: wide" in traits or rng.random() < _ON_APEX
    for data, dense, size in apexes if on_apex else ladder[rng.choice(_FIRST_CHOICE) :]:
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
            size,
            f"call: {call}",
            f"answers: {'none or all' if trivial else 'some'}",
        )
        return Drawn(data, dense, Question(text, call, backwards), meaning, traits)
    return None
