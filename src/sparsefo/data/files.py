"""The bytes of a file, decompressed according to its content and within a limit on its growth."""

import io
import os
import sys
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import IO, Any, BinaryIO, cast

from sparsefo import limits
from sparsefo.errors import DataError

STANDARD_INPUT = "-"
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")

MAX_GROWTH = 200
"""A compressed file may grow this many times, or to ``ALWAYS_ALLOWED`` bytes if that is more."""
ALWAYS_ALLOWED = 1 << 27

_BLOCK = 1 << 22
_MAGIC_BYTES = 10


def read_file(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, or of standard input for ``-``."""
    name = os.fspath(path)
    try:
        if name == STANDARD_INPUT:
            return decompress(read_stream(sys.stdin.buffer), name)
        with open(name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.current().reserve(size)
            return decompress(file.read() if size else read_stream(file), name)
    except (OSError, ValueError) as error:
        raise DataError(f"cannot read {name}: {describe(error)}") from None


def read_blocks(path: str, size: int) -> Generator[bytes, None, None]:
    """The same content in blocks of up to ``size`` bytes. From a pipe, each is what has come."""
    try:
        with ExitStack() as stack:
            is_input = path == STANDARD_INPUT
            pipe = _Peeked(sys.stdin.buffer if is_input else stack.enter_context(open(path, "rb")))
            if opener := _opener(pipe.head):
                yield from _decompressed_blocks(opener(cast(IO[bytes], pipe)), pipe, path, size)
            else:
                while block := pipe.read(size):
                    yield block
    except (OSError, ValueError) as error:
        raise DataError(f"cannot read {path}: {describe(error)}") from None


class _Peeked(io.RawIOBase):
    """A stream whose first bytes are known. A read waits only until there is something."""

    def __init__(self, stream: Any) -> None:
        self._stream, self.head, self.given = stream, b"", 0
        self.is_file: bool = stream.seekable()
        while len(self.head) < _MAGIC_BYTES and not (self.head.isascii() and b"\n" in self.head):
            if not (more := stream.read1(_MAGIC_BYTES)):
                break
            self.head += more

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        size = _BLOCK if size < 0 else size
        block = self.head[self.given : self.given + size]
        if self.is_file or not block:
            block += self._stream.read1(size - len(block))
        self.given += len(block)
        return block


def _decompressed_blocks(stream: Any, pipe: _Peeked, name: str, size: int) -> Iterator[bytes]:
    import lzma

    read = stream.read1 if hasattr(stream, "peek") and not pipe.is_file else stream.read
    total = 0
    try:
        while block := read(size):
            check_growth(name, pipe.given, total := total + len(block))
            yield block
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise _damaged(name, error) from None


@contextmanager
def compressing(stream: BinaryIO, name: str) -> Iterator[BinaryIO]:
    """A stream that writes into another, compressed if a file of this name should be."""
    suffix = os.path.splitext(name)[1].lower()
    if suffix not in COMPRESSED_SUFFIXES:
        yield stream
    elif suffix == ".gz":
        import gzip

        with gzip.GzipFile("", "wb", 6, stream) as zipped:  # Keeps the stream's own name out.
            yield cast(BinaryIO, zipped)
    elif suffix == ".zst":
        import pyarrow

        with pyarrow.CompressedOutputStream(stream, "zstd") as compressed:
            yield compressed
    else:
        with import_module("lzma" if suffix == ".xz" else "bz2").open(stream, "wb") as file:
            yield file


def describe(error: Exception) -> str:
    """The cause of a failed file operation, without the error number and the path."""
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    return str(error)


def decompress(data: bytes, name: str) -> bytes:
    """The content of gzip, bzip2, xz or Zstandard data. Anything else is returned as it is."""
    opener = _opener(data)
    if opener is None:
        return data
    import lzma

    compressed = io.BytesIO(data)
    try:
        with opener(compressed) as stream:
            return read_stream(stream, lambda size: check_growth(name, compressed.tell(), size))
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> DataError:
    return DataError(f"{name}: the compressed data is truncated or damaged: {error}")


def check_growth(name: str, compressed: int, size: int) -> None:
    if size > (allowed := max(ALWAYS_ALLOWED, MAX_GROWTH * compressed)):
        raise DataError(
            f"{name}: {compressed:,} bytes decompress to more than the limit of {allowed:,}; "
            "if the file can be trusted, decompress it first"
        )


def _opener(data: bytes) -> Callable[[IO[bytes]], Any] | None:
    if data.startswith(b"\x1f\x8b"):
        import gzip

        return gzip.open
    if data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        import bz2

        return bz2.open
    if data.startswith(b"\xfd7zXZ\0"):
        import lzma

        return lzma.open
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow

        return lambda stream: pyarrow.CompressedInputStream(stream, "zstd")
    return None


def read_stream(stream: IO[bytes], check: Callable[[int], None] = lambda _: None) -> bytes:
    control = limits.current()
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        content.write(block)
        check(content.tell())
        control.poll()
    return content.getvalue()
