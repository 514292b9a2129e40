"""`<` on elements whose order as spellings is not that of their values."""

from collections.abc import Iterator, Sequence
from functools import partial
from shlex import quote

import numpy as np

from sparsefo.data.store import Ids
from sparsefo.data.wording import shown
from sparsefo.evaluation.traps.origins import Origin, Origins
from sparsefo.logic.messages import listed, render
from sparsefo.logic.usage import is_order
from sparsefo.values.arrays import as_positions, tally
from sparsefo.values.column import Column, concatenated, from_scalars
from sparsefo.values.keys import distinct, joint_ranks
from sparsefo.values.reading import doubt, from_texts, read_as
from sparsefo.values.types import INSTANTS, ValueType

_SAMPLE = 256


def misordered(origins: Origins) -> Iterator[str]:
    said = set()
    for node, left, right in origins.comparisons:
        columns = tuple(dict.fromkeys([*left.origins, *right.origins]))
        if not columns or not is_order(node):
            continue
        constants = tuple(c.text for c in (*left.constants, *right.constants))
        key = "misordered", columns, constants
        found = origins.problem.store.cached(key, partial(_fault, origins, columns, constants))
        if found and found not in said:
            said.add(found)
            message, origin, remedy = found
            hint = f"{remedy}fields compare by value: bind {origin.binder}, and use {origin.field}"
            yield render(message, node.place, hint)


def _fault(
    origins: Origins, columns: Sequence[Origin], constants: Sequence[str]
) -> tuple[str, Origin, str] | None:
    """What is wrong, in which column, and what else would help."""
    store = origins.problem.store
    ranks, first_word = store.universe.ranks(), store.universe.rank_range("")[0]
    times: list[tuple[Origin, ValueType, Ids]] = []
    for origin in columns:
        counts = tally(origins.elements(origin), len(ranks))
        words = as_positions(np.flatnonzero((counts > 0) & (ranks >= first_word)))
        if not len(words):
            continue
        numbers = np.count_nonzero(counts) - len(words)
        if numbers >= len(words) or 2 * counts[words].sum() <= counts.sum():
            (word,) = store.universe.spellings(words[[counts[words].argmax()]])
            message = (
                f"{origin} mostly holds numbers, but {shown(word)} is text,"
                " which lies above every number"
            )
            return message, origin, f"give --null {quote(word[:40])} if it marks a missing value; "
        sample = store.universe.spellings(np.ascontiguousarray(words[:: 1 + len(words) // _SAMPLE]))
        typed = from_texts(from_scalars(sample, ValueType.TEXT))
        if typed.type in (*INSTANTS, ValueType.TIME):
            times.append((origin, typed.type, words))
        elif (found := doubt(typed)) is not None:
            message = (
                f"{origin} mostly holds {found.looks_like},"
                f" but {shown(found.cell)} compares as text"
            )
            return message, origin, ""
    if not times:
        return None
    spellings = store.element_values(ValueType.TEXT)
    cells = [spellings.take(words) for _, _, words in times]
    if pair := _out_of_order(
        concatenated([*cells, from_scalars(constants, ValueType.TEXT)]), times[0][1]
    ):
        names = listed([str(origin) for origin, _, _ in times])
        message = (
            f"{names} would compare as text,"
            f" where {shown(pair[0])} comes before {shown(pair[1])} although it is not earlier"
        )
        return message, times[0][0], ""
    return None


def _out_of_order(cells: Column, type: ValueType) -> tuple[str, str] | None:
    rising = distinct(cells)
    values = read_as(rising, type)
    ranks, _ = joint_ranks(values, values)
    rows = as_positions(np.flatnonzero(ranks >= 0))
    if not len(falls := np.flatnonzero(np.diff(ranks[rows]) <= 0)):
        return None
    first, second = rising.take(rows[falls[0] : falls[0] + 2]).scalars()
    return str(first), str(second)
