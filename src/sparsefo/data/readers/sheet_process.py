"""The program that reads a workbook with python-calamine, in a process of its own.

The library cannot be interrupted, and ends its process if a sheet does not fit in memory. So it
runs here, where the caller can watch and stop it. This file imports nothing of the package.

Standard input is one pickle: the module path, the workbook, and how many bytes it may take.
Standard output is pickles, each after its length in eight bytes:

    ("sheet", name, first column, merged ranges)    ("rows", [(row number, cells), ...])
    ("warning", text)    ("error", text)    ("end",)
"""

import io
import pickle
import re
import resource
import signal
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

ALWAYS_ALLOWED_AREA = 10**7
MOST_BLANKS_PER_CELL = 100
_BATCH_CELLS = 1 << 15
_EXACT_FLOATS = 1e16
_PR_SET_PDEATHSIG = 1

_DIMENSION = re.compile(rb"""<(?:\w++:)?dimension ref=["'](?:\w++:)?([A-Z]++)([0-9]++)""")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]++)([0-9]++)""")
_FILLED_CELL = re.compile(rb"<(?:\w++:)?c(\s[^<>]*+)(?<!/)>\s*+<[^/]")
_ANY_FORMULA = re.compile(rb"[<:]f[\s>/]")
_FORMULA_CELL = re.compile(
    rb"<(?:\w++:)?c\b([^<>]*+)>\s*+<(?:\w++:)?f\b[^<>]*+(?:(?<=/)>|>[^<]*+</[^<>]*+>)\s*+"
    rb"(<(?:\w++:)?(?:v|is)\b[^<>]*+>)?([^<]*+)"
)
_ERROR_CELL = re.compile(rb"""<(?:\w++:)?c(\s[^<>]*?\bt=["']e["'][^<>]*+)""")
_OPEN_FORMULA_CELL = re.compile(rb"<table:table-cell\s(?=[^<>]*?table:formula=)([^<>]*+)")
_RECALCULATE = "open the workbook in a spreadsheet program, and save it"

Message = tuple[Any, ...]


def messages(data: bytes) -> Iterator[Message]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if data.startswith(b"PK"):
        yield from _inspect(zipfile.ZipFile(io.BytesIO(data)))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for listed in workbook.sheets_metadata:
        if listed.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(listed.name)
            top, left = sheet.start or (0, 0)
            yield "sheet", listed.name, left, getattr(sheet, "merged_cell_ranges", None) or []
            rows = sheet.to_python()
            del sheet
            yield from _batches(rows, top)


def _batches(rows: list[list[Any]], top: int) -> Iterator[Message]:
    """Without the blank rows. An empty cell is None, and a whole number an integer."""
    batch = []
    for number, row in enumerate(rows, top + 1):
        if row.count("") < len(row):
            cells = list(map(_plain, row))
            if cells.count(None) < len(cells):
                batch.append((number, cells))
        if len(batch) * len(row) > _BATCH_CELLS:
            yield "rows", batch
            batch = []
        row.clear()
    yield "rows", batch


def _plain(cell: Any) -> Any:
    if type(cell) is str:
        return cell.strip() or None
    is_whole = type(cell) is float and cell.is_integer() and abs(cell) < _EXACT_FLOATS
    return int(cell) if is_whole else cell


def _inspect(archive: zipfile.ZipFile) -> Iterator[Message]:
    """What the library would pass over in silence."""
    names = archive.namelist()
    if "content.xml" in names:
        cells = _OPEN_FORMULA_CELL.findall(archive.read("content.xml"))
        if unsaved := sum(b"value-type=" not in cell for cell in cells):
            what = f"formulas without a saved value ({unsaved:,} in all)"
            yield "warning", f"it has {what}, read as empty; {_RECALCULATE}"
        if errors := sum(b'value-type="error"' in cell for cell in cells):
            yield "warning", f"it has cells that show an error ({errors:,} in all), read as empty"
    if "xl/workbook.xml" not in names:
        return
    book = archive.read("xl/workbook.xml")
    titles = _sheet_titles(archive, book)
    for name in names:
        if (title := titles.get(name.rpartition("/")[2])) or name.startswith("xl/worksheets/s"):
            content, sheet = archive.read(name), f"sheet `{title or name}`"
            yield from _check_area(sheet, content)
            yield from _check_values(sheet, content, b"fullCalcOnLoad" in book)


def _sheet_titles(archive: zipfile.ZipFile, book: bytes) -> dict[str, str]:
    """By the name of each sheet's file."""
    from xml.etree.ElementTree import ParseError, fromstring

    try:
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
        return {
            files[value]: element.attrib["name"]
            for element in fromstring(book).iterfind(".//{*}sheet")
            for key, value in element.items()
            if key.endswith("}id")
        }
    except (KeyError, ParseError):
        return {}


def _check_area(sheet: str, content: bytes) -> Iterator[Message]:
    """The library lays out the rectangle around the cells that have values."""
    stated = _DIMENSION.search(content, 0, 1 << 12)
    if stated and _area([stated.groups()]) <= max(ALWAYS_ALLOWED_AREA, len(content)):
        return
    found = (_PLACE.search(cell[1]) for cell in _FILLED_CELL.finditer(content))
    places = [place.groups() for place in found if place]
    if (area := _area(places)) > max(ALWAYS_ALLOWED_AREA, MOST_BLANKS_PER_CELL * len(places)):
        spread = f"{sheet} spreads {len(places):,} cells over an area of {area:,}"
        yield "error", f"{spread}; delete the stray cells far from the table"


def _area(places: list[tuple[bytes, ...]]) -> int:
    letters = max({place[0].upper() for place in places}, key=lambda s: (len(s), s), default=b"")
    width = sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(letters[:9][::-1]))
    height = max((int(place[1].lstrip(b"0")[:18] or 0) for place in places), default=0)
    return int(width * height)


def _check_values(sheet: str, content: bytes, is_stale: bool) -> Iterator[Message]:
    """``is_stale`` says that the workbook asks to be calculated when it is opened."""

    def of(cells: list[bytes], what: str) -> Message:
        place = _PLACE.search(cells[0])
        first = f", from {b''.join(place.groups()).decode()} on" if place else ""
        return "warning", f"{sheet} has {what.format(f'({len(cells):,} in all{first})')}"

    formulas = _FORMULA_CELL.findall(content) if _ANY_FORMULA.search(content) else []
    unsaved = [
        cell for cell, tag, value in formulas if not value.strip() and not (tag and b"tr" in cell)
    ]  # The types `str` and `inlineStr` may have the empty text as their value.
    if unsaved:
        yield of(unsaved, "formulas without a saved value {}, read as empty; " + _RECALCULATE)
    elif formulas and is_stale and all(value == b"0" for *_, value in formulas):
        cells = [cell for cell, *_ in formulas]
        yield of(cells, "formulas {} that are all saved as 0, and read so; " + _RECALCULATE)
    if (b't="e"' in content or b"t='e'" in content) and (errors := _ERROR_CELL.findall(content)):
        yield of(errors, "cells that show an error {}, read as empty")


def _limit_memory(size: int) -> None:
    """Where the system lets it, an allocation beyond this much more fails at once."""
    with suppress(OSError, ValueError), open("/proc/self/statm") as status:
        limit = size + int(status.read().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _end_with_caller() -> None:
    """On Linux. Elsewhere an orphan ends when it first writes."""
    with suppress(AttributeError, ImportError, OSError):
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def _send(message: Message) -> None:
    pickled = pickle.dumps(message)
    sys.stdout.buffer.write(len(pickled).to_bytes(8) + pickled)
    sys.stdout.buffer.flush()


def main() -> None:
    _end_with_caller()
    sys.path[:], data, memory = pickle.load(sys.stdin.buffer)
    _limit_memory(memory)
    try:
        for message in messages(data):
            _send(message)
    except (MemoryError, BrokenPipeError):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        if "limit exceeded" in str(error):
            _send(("error", f"{error}; delete any stray cells far from its tables"))
        if b"content.xml" in data:  # For .ods, the library keeps the cause to itself.
            _send(
                ("error", "not a readable workbook: it is damaged, has a password, or is too large")
            )
        _send(("error", f"not a readable workbook, or one with a password: {error}"))
    _send(("end",))


if __name__ == "__main__":
    main()
