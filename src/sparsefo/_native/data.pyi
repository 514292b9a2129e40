from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from . import Control

_Int32: TypeAlias = npt.NDArray[np.int32]
_Int64: TypeAlias = npt.NDArray[np.int64]

FIRST_TEXT: int
EMPTY_KEY: int

class Vocabulary:
    def __init__(self) -> None: ...
    def __len__(self) -> int: ...
    def add(self, spellings: Sequence[str], /) -> _Int64: ...
    def add_packed(
        self, control: Control, offsets: _Int64, text: npt.NDArray[np.uint8], /
    ) -> _Int64: ...
    def find(self, spellings: Sequence[str], /) -> _Int64: ...
    def spell(self, keys: _Int64, /) -> list[str]: ...
    def pack(self, keys: _Int64, /) -> tuple[_Int64, npt.NDArray[np.uint8]]: ...
    def write_csv(self, columns: Sequence[_Int64], /) -> bytes: ...

class Malformed(Exception):
    args: tuple[str, int, int]

class Dialect:
    def __init__(
        self,
        separator: str,
        quotes: bool = True,
        comments: str = "",
        closers: str = "",
        trims: bool = True,
        header: Sequence[str] = (),
        empty_width: int = ...,
        keeps_empty: bool = False,
    ) -> None: ...
    @property
    def separator(self) -> str: ...

def is_plain_text(control: Control, text: bytes, /) -> bool: ...
def read_record(
    text: bytes, begin: int, dialect: Dialect, /
) -> tuple[int, int, list[str]] | None: ...
def find_record(
    control: Control, text: bytes, begin: int, dialect: Dialect, index: int, /
) -> int: ...
def read_columns(
    control: Control,
    text: bytes,
    begin: int,
    dialect: Dialect,
    fewest: int,
    most: int,
    kept: Sequence[int],
    vocabulary: Vocabulary,
    /,
) -> tuple[list[_Int64], int, _Int64, _Int64, int, int, int, int, int]: ...
def read_integer_lines(
    control: Control, text: bytes, begin: int, comment: str, /
) -> tuple[_Int64, _Int64, _Int64]: ...
def densify(
    control: Control, columns: Sequence[_Int64], vocabulary: Vocabulary, /
) -> tuple[Vocabulary, _Int64, list[_Int32]]: ...
def encode(control: Control, keys: _Int64, /) -> tuple[_Int64, _Int32]: ...
def adjacency(
    control: Control, size: int, pairs: Sequence[tuple[_Int32, _Int32]], loops: bool, /
) -> tuple[_Int64, _Int32]: ...
def gaifman_degrees(
    control: Control, size: int, tables: Sequence[Sequence[_Int32]], /
) -> _Int32: ...
def sources(control: Control, offsets: _Int64, /) -> _Int32: ...
def sort_rows(control: Control, columns: Sequence[_Int32], /) -> list[_Int32]: ...
def number_for_locality(
    control: Control, offsets: _Int64, targets: _Int32, /
) -> tuple[_Int32, _Int32]: ...
def renumber(
    control: Control, offsets: _Int64, targets: _Int32, order: _Int32, numbers: _Int32, /
) -> tuple[_Int64, _Int32]: ...
