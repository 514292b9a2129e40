"""One file being read: its bytes, the caller's options, and where its notes and errors go."""

import gzip
import os
import re
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import TypeAlias

import numpy as np

from sparsefo import limits
from sparsefo.data.declared import declarations
from sparsefo.data.draft import Draft, DraftTable, Keys, blanked, null_markers
from sparsefo.data.files import COMPRESSED_SUFFIXES, STANDARD_INPUT, decompress, read_file
from sparsefo.data.text import line_at, to_utf8
from sparsefo.data.wording import counted as counted
from sparsefo.data.wording import shown as shown
from sparsefo.errors import DataError

Tables: TypeAlias = dict[str, DraftTable]
Part: TypeAlias = Callable[["DataFile"], Tables]
"""A reader of a file, or of one graph in it."""

MAX_DECLARED_VERTICES = 10**9
MOST_COLUMNS = 100_000
_BYTES_PER_VERTEX = 48  # The peak while a store is built.
_HEAD_BYTES = 32
_LFS_POINTER = b"version https://git-lfs."
_MOST_PARTS_WARNED = 3
_BEGINNING_BYTES = 1 << 20
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass
class ReadingOptions:
    """The keywords of ``load``."""

    format: str | None = None
    directed: bool = False
    simple: bool = False
    header: bool | None = None
    separator: str | None = None
    skip: int | None = None
    encoding: str | None = None
    decimal: str | None = None
    attributes: bool | Collection[str] = False
    null: str | Collection[str] | None = ()
    types: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        self.markers = null_markers(self.null)
        self.declared = declarations(self.types)
        if self.directed and self.simple:
            raise DataError("a simple graph is undirected: give --simple or --directed, not both")
        if self.separator is not None:
            self.separator = _SEPARATOR_NAMES.get(self.separator.lower(), self.separator)
            if (
                len(self.separator) != 1
                or not self.separator.isascii()
                or self.separator in '\0\n"'
            ):
                raise DataError(
                    f"the separator must be one character, `tab` or `space`, not {self.separator!r}"
                )
        if self.decimal not in (None, ".", ","):
            raise DataError(f"the decimal mark must be `.` or `,`, not {self.decimal!r}")
        if self.skip is not None and not (hasattr(self.skip, "__index__") and self.skip >= 0):
            raise DataError(f"the number of lines to skip cannot be {self.skip!r}")

    @property
    def finds_titles(self) -> bool:
        return self.header is None and self.skip is None


@dataclass
class DataFile:
    path: str
    options: ReadingOptions
    draft: Draft
    content: bytes | None = None
    """The bytes, if they come from an archive and not from ``path``."""
    is_part: bool = False
    """Whether it is one of the many files of a table. Their plain notes are left out."""
    is_as_written: bool = False
    """Whether it lies in a folder that sparsefo wrote, so that nothing is in doubt."""
    warned: Counter[str] = field(default_factory=Counter)
    """How many parts of its table have given each kind of warning. They all share it."""

    @property
    def name(self) -> str:
        return "standard input" if self.path == STANDARD_INPUT else self.path

    @property
    def stem(self) -> str:
        """The name of the relation that a table in this file gives."""
        stem = "stdin" if self.path == STANDARD_INPUT else _plain_name(self.path).stem
        if "%" in stem:
            from urllib.parse import unquote

            return unquote(stem)
        return stem

    @property
    def suffix(self) -> str:
        return _plain_name(self.path).suffix.lower()

    @property
    def is_on_disk(self) -> bool:
        return self.content is None and self.path != STANDARD_INPUT and os.path.isfile(self.path)

    @cached_property
    def head(self) -> bytes:
        """The first bytes, without reading all of a file on disk."""
        if self.is_on_disk:
            with suppress(OSError), open(self.path, "rb") as file:
                return self._no_pointer(file.read(_HEAD_BYTES))
        return self.data[:_HEAD_BYTES]

    @cached_property
    def data(self) -> bytes:
        if self.content is None:
            return self._no_pointer(read_file(self.path))
        return self._no_pointer(decompress(self.content, self.name))

    def _no_pointer(self, data: bytes) -> bytes:
        if data.startswith(_LFS_POINTER):
            raise self.error("this is a pointer of Git LFS, and not the data; run: git lfs pull")
        return data

    @cached_property
    def text(self) -> bytes:
        """The content as UTF-8."""
        return to_utf8(self.data, self.name, self.options.encoding, self.note, self.warn)

    @cached_property
    def begin(self) -> int:
        """Where the text starts after the lines to skip."""
        position, left = 0, self.options.skip or 0
        while left and position < len(self.text):
            position, left = self.line_end(position), left - 1
        return position

    @property
    def last(self) -> int:
        """A position on the last line."""
        return max(len(self.text) - 1, 0)

    def line_end(self, position: int) -> int:
        """Where the line after the one at ``position`` starts."""
        return self.text.find(b"\n", position) + 1 or len(self.text)

    def beginning(self) -> "DataFile":
        """As much of a large text file as guessing its format takes, or else the file itself."""
        if (
            "data" in vars(self)
            or not self.is_on_disk
            or self.options.encoding
            or self.options.skip
        ):
            return self
        opened = gzip.open if self.head.startswith(b"\x1f\x8b") else open
        faults = (OSError, EOFError, zlib.error, UnicodeDecodeError)
        with suppress(*faults), opened(self.path, "rb") as file:
            start = file.read(_BEGINNING_BYTES)
            lines = start[: start.rfind(b"\n") + 1]
            is_enough = len(start) == _BEGINNING_BYTES and 2 * len(lines) > len(start)
            if is_enough and "\0" not in lines.decode():
                return replace(self, content=lines)
        return self

    def release(self) -> None:
        """Free the content, which may be large, once it has been read."""
        for cached in ("data", "text"):
            vars(self).pop(cached, None)

    def into(self, draft: Draft) -> "DataFile":
        """The same content, to be read into another draft."""
        other = copy(self)
        other.draft = draft
        return other

    def blank_nulls(self, columns: list[Keys]) -> None:
        """Empty the cells that ``--null`` names, in this list of columns."""
        columns[:] = [blanked(self.draft.vocabulary, c, self.options.markers) for c in columns]

    def note(self, message: str) -> None:
        if not self.is_part:
            self.draft.notes[f"{self.name}: {message}"] = None

    def warn(self, message: str) -> None:
        """A note on a guess that could change answers."""
        if (text := f"{self.name}: {message}") in self.draft.notes:
            return
        self.draft.notes[text] = None
        if self.is_part:
            self.warned[kind := re.sub(r"`.*`|[\d,]+", "", message)] += 1
            if self.warned[kind] > _MOST_PARTS_WARNED:
                return
            text += " (`info` lists any further parts)" * (self.warned[kind] == _MOST_PARTS_WARNED)
        warnings.warn(text, stacklevel=2)

    def error(self, message: str, position: int | None = None) -> DataError:
        line = "" if position is None else f":{line_at(self.text, position)}"
        return DataError(f"{self.name}{line}: {message}")

    def check_width(self, width: int) -> None:
        if width > MOST_COLUMNS:
            raise self.error(f"it has {width:,} columns, but the limit is {MOST_COLUMNS:,}")

    def truncated(self, declared: int, found: int, things: str, advice: str = "") -> DataError:
        return self.error(
            f"the file is truncated: it declares {declared:,} {things}, "
            f"but ends after {found:,}{advice}",
            self.last,
        )

    def graph(self, tails: Keys, heads: Keys, directed: bool | None = None) -> DraftTable:
        """The edge relation. ``directed`` is what the file states, if it states anything."""
        if self.options.simple:
            self.note("made undirected and without loops by --simple")
            return DraftTable([tails, heads], undirected=True, loops=False)
        if directed is None:
            directed = self.options.directed
            self.note("directed by --directed" if directed else "undirected, without --directed")
        elif self.options.directed and not directed:
            self.warn("undirected, as the file states; --directed is ignored")
        else:
            self.note(f"{'directed' if directed else 'undirected'}, as the file states")
        return DraftTable([tails, heads], undirected=not directed)

    def declare_vertices(self, count: int, position: int, first: int = 1) -> None:
        """Add ``count`` consecutive integers to the universe, as the text at ``position`` asks."""
        if count > MAX_DECLARED_VERTICES:
            raise self.error(
                f"{count:,} vertices are declared, but the limit is {MAX_DECLARED_VERTICES:,}",
                position,
            )
        limits.current().reserve(count * _BYTES_PER_VERTEX)
        self.draft.declared.append(np.arange(first, first + count, dtype=np.int64))


def _plain_name(path: str) -> PurePath:
    """A file's name without its suffix of compression."""
    name = PurePath(PurePath(path).name)
    return PurePath(name.stem) if name.suffix.lower() in COMPRESSED_SUFFIXES else name
