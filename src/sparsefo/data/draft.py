"""A structure while it is being read: columns of keys, unsorted and with repeats.

A key is a 64-bit stand-in for a spelling. A plain integer is its own key, and other spellings get
theirs from the draft's vocabulary. Every source becomes keys, so one builder serves them all.
"""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from sparsefo._native import data as native

Keys: TypeAlias = npt.NDArray[np.int64]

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


def is_integer(keys: Keys) -> npt.NDArray[np.bool_]:
    return (keys > -FIRST_TEXT) & (keys < FIRST_TEXT)
