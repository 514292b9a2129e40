"""What a graph file says of its edges beyond their ends, and numbers of a declared type."""

import re
from collections.abc import Callable

import numpy as np

from sparsefo import limits
from sparsefo.data.attributes import (
    EDGES,
    EdgeAttributes,
    edge_attribute_named,
    edge_table,
    names_in,
)
from sparsefo.data.draft import FIRST_TEXT, DraftTable, Keys
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.source import DataFile, Tables, shown
from sparsefo.data.values import spell
from sparsefo.errors import DataError

_INTEGER = re.compile(r"[+-]?[0-9]{1,4000}")
_NOT_FINITE = re.compile(r"[+-]?(inf|infinity|nan)", re.IGNORECASE)
_FORTRAN = str.maketrans("dD", "eE")
_MOST_LISTED = 20
_POLL_EVERY = 1 << 14


def graph_tables(source: DataFile, edges: DraftTable, found: EdgeAttributes) -> Tables:
    """The edges and the attributes asked for, in a format whose vertices have none.

    A name that is not found is no error, since another source may have it.
    """
    tables, wanted = {EDGES: edges}, names_in(source.options.attributes)
    for name in wanted:
        if name not in ("all", EDGES) and (own := edge_attribute_named(name, found)):
            tables[name] = edge_table(edges, found[own]())
        else:
            source.warn(
                f"--attributes {name} is ignored: its vertices have no attributes, "
                f"and its edges have {listed(list(found)) or 'none'}"
            )
    if found and not wanted:
        source.note(f"edge attributes that --attributes would load: {listed(list(found))}")
    return tables


def listed(names: list[str]) -> str:
    return ", ".join(map(shown, names[:_MOST_LISTED])) + ", …" * (len(names) > _MOST_LISTED)


def spell_number(text: str) -> str | None:
    """A typed number as an element is spelled, so `2.0E0` is `2`. None if it is no number."""
    if _INTEGER.fullmatch(text):
        return str(int(text))
    text = text.translate(_FORTRAN)
    return spell(float(text)) if is_number(text) or _NOT_FINITE.fullmatch(text) else None


def numbers(
    source: DataFile,
    keys: Keys,
    error: Callable[[int, str], DataError],
    spelled: Callable[[str], str | None] = spell_number,
) -> Keys:
    """Keys that must be numbers, each in its typed spelling. ``error`` places one that is not."""
    vocabulary, control = source.draft.vocabulary, limits.current()
    rows = np.flatnonzero(keys >= FIRST_TEXT)
    distinct, firsts, places = np.unique(keys[rows], return_index=True, return_inverse=True)
    spellings: list[str] = []
    for row, text in zip(rows[firsts].tolist(), vocabulary.spell(distinct), strict=True):
        if (spelling := spelled(text)) is None:
            raise error(row, f"expected a number, but found {shown(text)}")
        spellings.append(spelling)
        if len(spellings) % _POLL_EVERY == 0:
            control.poll()
    keys = keys.copy()
    keys[rows] = vocabulary.add(spellings)[places]
    return keys
