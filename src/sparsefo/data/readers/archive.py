"""The files in a zip archive, within the limit on growth."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sparsefo.data.files import check_growth, read_stream
from sparsefo.data.readers.source import DataFile

if TYPE_CHECKING:
    from zipfile import ZipFile

ZIP_MAGIC = b"PK\x03\x04"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = ({"xl/workbook.xml"}, {"xl/workbook.bin"}, {"mimetype", "content.xml"})


def read_members(source: DataFile) -> dict[str, bytes]:
    with _opened(source) as archive:
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        return {entry.filename: read_stream(archive.open(entry)) for entry in entries}


def unpacked_size(source: DataFile) -> int:
    with _opened(source) as archive:
        return sum(entry.file_size for entry in archive.infolist())


@contextmanager
def _opened(source: DataFile) -> Iterator["ZipFile"]:
    import lzma
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            check_growth(source.name, len(source.data), size)
            yield archive
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
    ) as error:
        raise source.error(f"the archive is truncated, damaged or encrypted: {error}") from None


def is_workbook(source: DataFile) -> bool:
    """By the names in an archive. Those of a workbook within it do not count."""
    data = source.data
    if not data.startswith(ZIP_MAGIC):
        return data.startswith(_OLD_OFFICE_MAGIC)
    with _opened(source) as archive:
        names = set(archive.namelist())
    return any(names >= parts for parts in _WORKBOOK_PARTS)
