from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import Control

_Ints: TypeAlias = NDArray[np.signedinteger[Any]]
_Longs: TypeAlias = NDArray[np.int64]
_Ids: TypeAlias = NDArray[np.int32]
_Bytes: TypeAlias = NDArray[np.uint8]
_Mask: TypeAlias = NDArray[np.bool_] | None
_Texts: TypeAlias = tuple[_Bytes, _Longs, _Longs]

def gather(control: Control, cells: _Ints, positions: _Ids, fill: int, /) -> _Ints: ...
def encode_integers(
    control: Control,
    columns: Sequence[tuple[_Ints, _Mask, bool]],
    low: int,
    high: int,
    ordered: bool,
    /,
) -> tuple[list[_Ids], int]: ...
def tally(control: Control, codes: _Ids, count: int, chosen: _Mask, /) -> _Ids: ...
def fold_groups(
    control: Control,
    maximum: bool,
    codes: _Ids,
    count: int,
    chosen: _Mask,
    weights: _Ints,
    /,
) -> _Longs: ...
def fold_dominating(
    control: Control,
    maximum: bool,
    left: _Ids,
    right: _Ids,
    count: int,
    orders: Sequence[tuple[_Ids, _Ids, bool]],
    chosen: _Mask,
    weights: _Ints | None,
    /,
) -> _Longs: ...
def encode_texts(control: Control, texts: _Texts, ordered: bool, /) -> tuple[_Ids, _Ids]: ...
def pack(control: Control, texts: _Texts, /) -> tuple[_Bytes, _Longs]: ...
def pack_views(
    control: Control, views: _Bytes, buffers: Sequence[_Bytes], valid: _Mask, /
) -> tuple[_Bytes, _Longs]: ...
def compare_texts(control: Control, left: _Texts, right: _Texts, /) -> NDArray[np.int8]: ...
def like(control: Control, texts: _Texts, patterns: _Texts, /) -> _Bytes: ...
def lengths(control: Control, texts: _Texts, /) -> _Longs: ...
def slices(
    control: Control, texts: _Texts, start: _Longs, stop: _Longs, /
) -> tuple[_Longs, _Longs]: ...
def trimmed(control: Control, texts: _Texts, /) -> tuple[_Longs, _Longs]: ...
def read_texts(
    control: Control, texts: _Texts, grammar: int, /
) -> tuple[_Bytes, _Longs, NDArray[np.int16]]: ...
