from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from . import Control, Integers
from .engine import Index

_TwoWay: TypeAlias = tuple[Index, Index]

def owned_by_first(control: Control, table: _TwoWay, /) -> npt.NDArray[np.int64]: ...
def cliques_on_edges(control: Control, graph: Index, size: int, /) -> npt.NDArray[np.int64]: ...
def closing_walks(
    control: Control, integers: Integers, cycle: Sequence[_TwoWay], /
) -> npt.NDArray[np.int64]: ...
