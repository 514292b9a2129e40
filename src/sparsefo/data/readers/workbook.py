"""Excel workbooks, through python-calamine: one table for each sheet that is not empty."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sparsefo import limits
from sparsefo.data.draft import DraftTable
from sparsefo.data.readers.archive import read_members
from sparsefo.data.readers.decimals import respell_decimals
from sparsefo.data.readers.delimited import headed_table
from sparsefo.data.readers.layout import count_titles, describe_titles
from sparsefo.data.readers.records import SAMPLE_RECORDS, Record
from sparsefo.data.readers.source import DataFile, Tables, shown
from sparsefo.data.values import keys_of_values, spell

_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)([0-9]+)""")
_ALWAYS_ALLOWED_AREA = 10**7
_MOST_BLANKS_PER_CELL = 100
_BYTES_PER_CELL = 48


def read_workbook(source: DataFile) -> Tables:
    for name, content in read_members(source).items():
        _check_area(source, name, content)
    source.note("an Excel workbook")
    tables = {}
    for name, rows in _sheets(source):
        sheet = replace(source, path=f"{source.name}, sheet {shown(name)}")
        if table := _read_sheet(sheet, rows[source.options.skip :]):
            tables[name] = table
        else:
            sheet.note("empty, so not read")
    return tables


def _check_area(source: DataFile, name: str, content: bytes) -> None:
    """Calamine lays a sheet out in full, and ends the process if that does not fit in memory."""
    cells = _CELL.findall(content)
    letters = max({letters.upper() for letters, _ in cells}, key=lambda s: (len(s), s), default=b"")
    width = sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(letters[:9][::-1]))
    height = max((int(digits.lstrip(b"0")[:18] or 0) for _, digits in cells), default=0)
    if width * height > max(_ALWAYS_ALLOWED_AREA, _MOST_BLANKS_PER_CELL * len(cells)):
        raise source.error(
            f"{shown(name)} spreads {len(cells):,} cells over {height:,} rows and {width:,} "
            "columns; delete the stray cells far from the table"
        )
    limits.current().reserve(width * height * _BYTES_PER_CELL)


def _sheets(source: DataFile) -> Iterator[tuple[str, list[list[Any]]]]:
    try:
        from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum
    except ImportError:
        raise source.error("to read workbooks, run: pip install python-calamine") from None
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        for sheet in workbook.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                cells = workbook.get_sheet_by_name(sheet.name)
                yield sheet.name, cells.to_python(skip_empty_area=not source.options.skip)
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        panicked = type(error).__name__ == "PanicException"
        if panicked or isinstance(error, CalamineError | OSError | OverflowError | ValueError):
            raise source.error(f"not a readable workbook: {error}") from None
        raise


def _read_sheet(source: DataFile, cells: list[list[Any]]) -> DraftTable | None:
    trimmed = ([c.strip() if isinstance(c, str) else c for c in row] for row in cells)
    numbered = [(i, row) for i, row in enumerate(trimmed) if any(cell != "" for cell in row)]
    if not numbered:
        return None
    records = [Record(i, i + 1, list(map(spell, row))) for i, row in numbered[:SAMPLE_RECORDS]]
    titles = count_titles(records) if source.options.finds_titles else 0
    if titles:
        source.warn(describe_titles(records[:titles]))
    has_header = source.options.header is not False
    rows = [row for _, row in numbered[titles + has_header :]]
    names = records[titles].fields
    columns = [keys_of_values(source.draft, [row[i] for row in rows]) for i in range(len(names))]
    respell_decimals(source, columns)
    return headed_table(source, names, columns) if has_header else DraftTable(columns)
