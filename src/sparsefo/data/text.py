"""Bytes to text, as files are really saved: the one place that handles encodings and line ends."""

import codecs
import os
import re
from collections.abc import Callable

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.files import read_file
from sparsefo.errors import DataError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGE = "cp1252"
_SAMPLE = 4096
_HIGH_RUN = re.compile(rb"[\x80-\xff]{3,}|[\xc2-\xdf][\x80-\xbf]")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,200}encoding=["']([\w-]+)""")
_HIGH_BYTES = bytes(range(128, 256))


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """A text file, or standard input for ``-``, in any usual encoding. Lines end in line feeds."""
    text = to_utf8(read_file(path), os.fspath(path), encoding).decode()
    return text.replace("\r\n", "\n").replace("\r", "\n")


def to_utf8(
    data: bytes,
    name: str,
    encoding: str | None = None,
    note: Callable[[str], None] = lambda _: None,
    warn: Callable[[str], None] = lambda _: None,
) -> bytes:
    """Valid UTF-8 without a byte-order mark, in lines that end in line feeds.

    A byte-order mark settles the encoding; then ``encoding`` does; else it is guessed.
    """
    if encoding is None and native.is_plain_text(limits.current(), data):
        return data.removesuffix(b"\x1a")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if marked:
        note(f"{marked.upper()}, by its byte-order mark")
    elif encoding is None:
        encoding = _guess_encoding(data)
        if encoding is not None:
            warn(f"not UTF-8, so read as {encoding}; --encoding overrides")
    if (codec := marked or encoding) or not data.isascii():
        data = _decode(data, name, codec or "utf-8")
    # A program that reads a mark as text writes it again after its own.
    data = data.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)
    data = _end_lines(data.removesuffix(b"\x1a"))
    if (position := data.find(b"\0")) >= 0:
        raise DataError(
            f"{name}:{line_at(data, position)}: a NUL byte, so this is not text; "
            "if it is, name its encoding with --encoding"
        )
    return data


def line_at(text: bytes, position: int) -> int:
    return text.count(b"\n", 0, position) + 1


def _guess_encoding(data: bytes) -> str | None:
    """None for UTF-8."""
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return None
    if (declared := _XML_ENCODING.match(data)) and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    try:
        data.decode()
    except UnicodeDecodeError:
        # Western text has lone accents. Damaged UTF-8 and other scripts have runs of high bytes.
        lone = _count_high_bytes(_HIGH_RUN.sub(b"", data))
        return _CODE_PAGE if 2 * lone > _count_high_bytes(data) else None
    return None


def _count_high_bytes(data: bytes) -> int:
    return len(data) - len(data.translate(None, _HIGH_BYTES))


def _decode(data: bytes, name: str, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise DataError(
            f"{name}:{line}: the byte 0x{data[error.start]:02x} is not {encoding} text; "
            "name the file's encoding with --encoding"
        ) from None
    except (LookupError, ValueError):
        raise DataError(f"{name}: `{encoding}` is not a known text encoding") from None


def _end_lines(text: bytes) -> bytes:
    first_return = text.find(b"\r")
    if first_return < 0:
        return text
    # Where lines end in bare line feeds, a carriage return within quotes is part of a value.
    if b"\n" in text[:first_return] and b'"' in text:
        return text
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
