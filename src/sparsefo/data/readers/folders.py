"""Finding the parts of a table: below a folder, or by a pattern such as ``sales/*.parquet``."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from sparsefo import limits
from sparsefo.data.files import describe
from sparsefo.data.readers.source import DataFile
from sparsefo.errors import DataError

MOST_PARTS = 100_000

_PAPERWORK = re.compile(r"(readme|licen[cs]e|notice)(\.txt)?|.*\.md", re.IGNORECASE)
_MARKERS = {"_SUCCESS", "_metadata", "_common_metadata"}
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "_spark_metadata": "Spark streaming"}
_PARTITION = re.compile(r"([^=]+)=(.*)", re.DOTALL)
_NULL_PARTITIONS = ("__HIVE_DEFAULT_PARTITION__", "NULL")
_PART = re.compile(r"part[-.]\d")
_SERIAL = re.compile(r"[0-9a-f-]{8,}|\d+")
_WILDCARD = re.compile(r"[*?[]")


class TablePart(NamedTuple):
    source: DataFile
    partition: dict[str, str]
    """What its folders say of each row. An empty text is null."""


def listing(folder: str) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError as error:
        raise DataError(f"cannot read {folder}: {describe(error)}") from None


def logged_format(folder: str, names: Sequence[str]) -> str | None:
    """The format of a table whose log says which of its files count."""
    metadata = os.path.join(folder, "metadata")
    if os.path.isdir(metadata) and any(n.endswith(".metadata.json") for n in listing(metadata)):
        return "Iceberg"
    return next((format for name, format in _LOGS.items() if name in names), None)


def is_marked_as_table(folder: str, names: Sequence[str]) -> bool:
    """Whether a folder plainly holds one table: by partitions, a marker or the names of parts."""
    shown = [name for name in names if not _is_bookkeeping(name)]
    inner = [name for name in shown if os.path.isdir(os.path.join(folder, name))]
    if inner:
        return len(inner) == len(shown) and all(map(_PARTITION.fullmatch, inner))
    is_marked = not _MARKERS.isdisjoint(names) and (len(shown) == 1 or are_numbered(names))
    return bool(shown) and (is_marked or all(map(_PART.match, shown)))


def are_numbered(names: Sequence[str]) -> bool:
    """Whether files are named alike but for their numbers."""
    shown = [name for name in names if not _is_bookkeeping(name)]
    shapes = {_SERIAL.sub("#", name.partition(".")[0]) for name in shown}
    return len(shapes) == 1 and "#" in shapes.pop()


def parts_below(folder: DataFile) -> list[TablePart]:
    return _parts(folder, _files_below(folder, folder.path, set()), folder.path)


def is_pattern(path: str) -> bool:
    return _WILDCARD.search(path) is not None and not os.path.lexists(path)


def parts_matching(pattern: DataFile) -> tuple[str, list[TablePart]]:
    """The table's name, and its parts. It is named after what stands before the first wildcard."""
    import glob

    base, start = os.path.split(_WILDCARD.split(pattern.path)[0])
    matched = glob.iglob(pattern.path, recursive=True)
    parts = _parts(pattern, _matched_files(pattern, matched, base), base)
    if not parts:
        raise DataError(f"cannot read {pattern.name}: no such file, and none matches it")
    start = re.sub(r"[\W\d_]+$", "", start) if "=" not in start else ""
    return table_name(base) if start in ("", "part") else start, parts


def table_name(folder: str) -> str:
    """That of the folder, or of the one above its partitions."""
    steps = PurePath(os.path.abspath(folder)).parts[1:]
    name = next((step for step in reversed(steps) if not _PARTITION.fullmatch(step)), "table")
    return re.sub(r"\.(parquet|csv|jsonl?)$", "", name)


def _matched_files(pattern: DataFile, matched: Iterator[str], base: str) -> Iterator[str]:
    seen: set[str] = set()
    for path in matched:
        steps = PurePath(os.path.relpath(path, base or ".")).parts
        if any(_is_bookkeeping(step) for step in steps if step != ".."):
            continue
        yield from _files_below(pattern, path, seen) if os.path.isdir(path) else [path]


def _files_below(source: DataFile, folder: str, seen: set[str]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    names = listing(folder)
    refuse_logged(folder, names)
    if "_temporary" in names:
        source.warn("it holds `_temporary`, so the job that writes it may not have finished")
    for name in names:
        if not _is_bookkeeping(name):
            path = os.path.join(folder, name)
            yield from _files_below(source, path, seen) if os.path.isdir(path) else [path]


def refuse_logged(folder: str, names: Sequence[str]) -> None:
    if format := logged_format(folder, names):
        raise DataError(
            f"{folder}: this is a {format} table, whose log says which files count; "
            "export it as plain Parquet"
        )


def _is_bookkeeping(name: str) -> bool:
    if _PARTITION.fullmatch(name) and not name.startswith("."):
        return False
    is_paperwork = _PAPERWORK.fullmatch(name)
    return (
        name.startswith((".", "_", "~$"))
        or name.endswith((".crc", "_$folder$"))
        or bool(is_paperwork)
    )


def _parts(whole: DataFile, found: Iterator[str], base: str) -> list[TablePart]:
    paths: dict[str, None] = {}
    for path in found:
        paths[path] = None
        limits.current().poll()
        if len(paths) > MOST_PARTS:
            raise whole.error(f"it has more than the limit of {MOST_PARTS:,} parts")
    while _PARTITION.fullmatch(os.path.basename(base := os.path.abspath(base))):
        base = os.path.dirname(base)
    whole = replace(whole, warned=Counter())
    return [
        TablePart(replace(whole, path=path, is_part=True), _partition(path, base))
        for path in sorted(paths, key=_natural_order)
    ]


def _natural_order(path: str) -> list[tuple[int, str]]:
    """So that part 10 follows part 9."""
    runs = re.split(r"([0-9]+)", path)
    return [
        (len(run.lstrip("0")), run.lstrip("0")) if i % 2 else (0, run) for i, run in enumerate(runs)
    ] + [(0, path)]


def _partition(path: str, base: str) -> dict[str, str]:
    from urllib.parse import unquote

    folders = PurePath(os.path.relpath(path, base)).parts[:-1]
    found = filter(
        None, (_PARTITION.fullmatch(os.fsencode(f).decode(errors="replace")) for f in folders)
    )
    return {unquote(f[1]): "" if f[2] in _NULL_PARTITIONS else unquote(f[2]) for f in found}
