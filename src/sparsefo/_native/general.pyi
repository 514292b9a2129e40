from collections.abc import Sequence
from enum import Enum

import numpy as np
import numpy.typing as npt

from . import Control, Integers

MAX_VARIABLES: int
UNCAPPED: int

class Kind(Enum):
    ATOM = ...
    EQUAL = ...
    ADD = ...
    MULTIPLY = ...
    CLAMP = ...
    ZERO = ...
    SUM = ...

def eliminate(
    control: Control,
    integers: Integers,
    program: Sequence[tuple[Kind, int, int, Sequence[int], Sequence[int]]],
    is_vector: bool,
    tables: Sequence[tuple[Sequence[npt.NDArray[np.int32]], npt.NDArray[np.int64]]],
    order: npt.NDArray[np.int32],
    giants: int,
    heavy: int,
    front: int,
    roaming: int,
    samples: Sequence[npt.NDArray[np.int32]],
    short_row: int,
    long_loop: int,
    /,
) -> npt.NDArray[np.int64]: ...
