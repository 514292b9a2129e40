"""A structure while it is being read: columns of keys, unsorted and with repeats.

A key is a 64-bit stand-in for a spelling. A plain integer is its own key, and other spellings get
theirs from the draft's vocabulary. Every source becomes keys, so one builder serves them all.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt

from sparsefo._native import data as native
from sparsefo.data.cells import Cells
from sparsefo.data.cells import Keys as Keys
from sparsefo.errors import DataError

EMPTY_KEY = native.EMPTY_KEY
FIRST_TEXT = native.FIRST_TEXT
"""Keys from here on are texts, and those nearer to zero are integers."""


@dataclass
class DraftTable:
    columns: list[Keys]
    names: tuple[str, ...] | None = None
    undirected: bool = False
    """Whether each row (u, v) stands for (v, u) too."""
    loops: bool = True
    """Whether to keep the rows (v, v) of an undirected table."""
    holds: bool = False
    """Of a table without columns: whether it has the empty row. If not, it fits any arity."""
    cells: Callable[[], Cells] | None = None
    """Opens a table whose columns are read on demand. Without it, ``columns`` are a graph's."""
    place: Callable[[int], str] | None = None
    """Where each row of ``columns`` is written."""


def on_demand(cells: Callable[[], Cells]) -> DraftTable:
    return DraftTable([], cells=cells)


def held(cells: Cells) -> DraftTable:
    return on_demand(lambda: cells)


@dataclass
class Draft:
    tables: dict[str, DraftTable] = field(default_factory=dict)
    declared: list[Keys] = field(default_factory=list)
    """Elements that exist even if no row holds them."""
    vocabulary: native.Vocabulary = field(default_factory=native.Vocabulary)
    objects: dict[int, Any] | None = None
    """For data from Python: the caller's value of each key that is not simply its int or str."""
    notes: dict[str, None] = field(default_factory=dict)
    """What was read, and every guess that was made, as an ordered set."""
    paths: dict[str, None] = field(default_factory=dict)
    """The files that it is read from, as an ordered set."""


def is_integer(keys: Keys) -> npt.NDArray[np.bool_]:
    return (keys > -FIRST_TEXT) & (keys < FIRST_TEXT)


def null_markers(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """The texts that stand for null, from the keyword ``null``."""
    many = isinstance(given, Iterable) and not isinstance(given, str)
    markers = tuple(given or ()) if many else () if given is None else (given,)
    for marker in markers:
        if not isinstance(marker, str) or marker.encode(errors="replace").decode() != marker:
            raise DataError(f"a marker of null must be text, such as 'NA', not {marker!r}")
    return tuple(map(str, markers))


def blanked(vocabulary: native.Vocabulary, keys: Keys, markers: Collection[str]) -> Keys:
    """The keys, with an empty cell for each that is spelled as one of the markers of null."""
    for marker in vocabulary.find(list(markers)).tolist():
        if marker != EMPTY_KEY and (found := keys == marker).any():
            keys = np.where(found, EMPTY_KEY, keys)
    return keys
