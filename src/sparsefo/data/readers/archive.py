"""The files in a zip archive, within the limit on growth."""

import io
import zlib

from sparsefo.data.files import check_growth, read_stream
from sparsefo.data.readers.source import DataFile

ZIP_MAGIC = b"PK\x03\x04"


def read_members(source: DataFile) -> dict[str, bytes]:
    import lzma
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
            check_growth(source.name, len(source.data), sum(entry.file_size for entry in entries))
            return {entry.filename: read_stream(archive.open(entry)) for entry in entries}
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
    """Looks at the names in an archive, which are not compressed."""
    return source.data.startswith(ZIP_MAGIC) and b"xl/workbook.xml" in source.data
