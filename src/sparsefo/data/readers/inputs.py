"""From the sources that a caller names to single files, each with its format."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath

from sparsefo.data.draft import Draft, on_demand
from sparsefo.data.files import STANDARD_INPUT
from sparsefo.data.readers import folders
from sparsefo.data.readers.archive import ZIP_MAGIC, is_workbook, read_members
from sparsefo.data.readers.folders import TablePart
from sparsefo.data.readers.formats import (
    FORMAT_NAMED,
    GRAPH_READERS,
    OPENERS,
    format_named,
)
from sparsefo.data.readers.magic import format_by_magic
from sparsefo.data.readers.source import DataFile, Part, ReadingOptions, counted, shown
from sparsefo.data.writers import UNIVERSE_FILE
from sparsefo.errors import DataError

_NAMED = re.compile(r"([^=/\\]+)=(.+)", re.DOTALL)
_AS_WRITTEN = ReadingOptions(header=True, separator=",", decimal=".")
_PAPERWORK = re.compile(r"readme|licen[cs]e|notice|\.(md|fo|dl)$", re.IGNORECASE)


@dataclass(frozen=True)
class Input:
    source: DataFile
    format: str
    name: str | None = None
    """The caller's name for its relation."""
    is_member: bool = False
    """Whether it lies in a folder or an archive."""
    part: Part | None = None
    """The reader of one of its many graphs, or of its parts, in place of the format's."""
    parts: Sequence[TablePart] = ()
    """The files of a table in parts."""

    def into(self, draft: Draft) -> "Input":
        """The same table, to be read anew into another draft."""
        whole = replace(self.source, draft=draft)
        if not self.parts or self.name is None:
            return replace(self, source=whole)
        parts = [part._replace(source=replace(part.source, draft=draft)) for part in self.parts]
        return _table_in_parts(whole, self.name, parts, self.format)


def find_inputs(
    sources: Sequence[str | os.PathLike[str]],
    options: ReadingOptions,
    draft: Draft,
    content: bytes | None = None,
) -> list[Input]:
    """``content`` is that of a lone source which has been read already, and cannot be again."""
    if not sources:
        raise DataError("no data is given: name a file or a folder")
    named = [_split_name(source) for source in sources]
    if [path for _, path in named].count(STANDARD_INPUT) > 1:
        raise DataError("standard input can be read only once")
    forced = format_named(options.format) if options.format else None
    inputs = [
        given
        for name, path in named
        for given in _expand(DataFile(path, options, draft, content), name, forced)
    ]
    draft.paths |= dict.fromkeys(given.source.path for given in inputs if given.source.is_on_disk)
    draft.paths |= dict.fromkeys(path for _, path in named if os.path.isfile(path))
    if forced or any(given.format in GRAPH_READERS and not given.name for given in inputs):
        return inputs
    # With no other graph, a CSV file that is given by itself may be one.
    for place, given in enumerate(inputs):
        is_free = given.format == "csv" and not (given.name or given.is_member or given.part)
        if is_free and _looks_like_edges(given.source):
            inputs[place] = replace(given, format="edges")
            break
    return inputs


def _looks_like_edges(source: DataFile) -> bool:
    from sparsefo.data.readers.edge_list import looks_like_edges

    return looks_like_edges(source.beginning())


def _detected(source: DataFile) -> str:
    if binary := format_by_magic(source.head):
        return binary
    from sparsefo.data.readers.sniffing import detect_format

    return detect_format(source)


def _split_name(source: str | os.PathLike[str]) -> tuple[str | None, str]:
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"expected the path of a file or folder, but got {type(source).__name__}")
    if (
        isinstance(source, str)
        and not os.path.exists(source)
        and (named := _NAMED.fullmatch(source))
    ):
        return named[1], named[2]
    return None, os.fspath(source)


def _expand(source: DataFile, name: str | None, forced: str | None) -> list[Input]:
    if source.path != STANDARD_INPUT and os.path.isdir(source.path):
        names = folders.listing(source.path)
        folders.refuse_logged(source.path, names)
        if name or _is_one_table(source, names, forced):
            return [_table_in_folder(source, name, forced)]
        members = _folder_members(source, names)
    elif folders.is_pattern(source.path):
        stem, parts = folders.parts_matching(source)
        if not name:
            source.note(f"read as the table {shown(stem)}; NAME=PATH gives it another name")
        return [_table_in_parts(source, name or stem, parts, forced)]
    elif source.head.startswith(ZIP_MAGIC) and source.suffix != ".xlsx" and not is_workbook(source):
        members = _archive_members(source)
        if len(members) == 1:
            return [_input(members[0], name, forced)]
    else:
        return [_input(source, name, forced)]
    if name:
        raise source.error(f"`{name}=` names the relation of a single file or table")
    inputs = list(_member_inputs(source, members, forced))
    if not inputs:
        raise source.error(
            "it holds no file with a known suffix, such as .csv; --format reads files of any name"
        )
    return inputs


def _input(source: DataFile, name: str | None, forced: str | None) -> Input:
    if not source.head:
        source.warn("the file is empty")
    return Input(source, forced or _detected(source), name)


def _is_one_table(
    folder: DataFile, names: list[str], forced: str | None, is_inner: bool = False
) -> bool:
    """Numbered files are the parts of a table only in a subfolder: else each is a relation."""
    if UNIVERSE_FILE in names or (forced and forced not in OPENERS):
        return False
    suffixes = {replace(folder, path=name).suffix[1:] for name in names}
    if any(FORMAT_NAMED.get(suffix, "csv") not in OPENERS for suffix in suffixes):
        return False
    if folders.is_marked_as_table(folder.path, names):
        return True
    is_inner |= FORMAT_NAMED.get(folder.suffix[1:]) == "parquet"
    is_known = forced or not suffixes.isdisjoint(FORMAT_NAMED)
    return bool(is_inner and is_known and folders.are_numbered(names))


def _table_in_folder(folder: DataFile, name: str | None, forced: str | None) -> Input:
    name = name or folders.table_name(folder.path)
    return _table_in_parts(folder, name, folders.parts_below(folder), forced)


def _table_in_parts(
    whole: DataFile, name: str, parts: list[TablePart], forced: str | None
) -> Input:
    from sparsefo.data.readers.parts import PartsCells

    formats = [forced or _format_of_part(part.source) for part in parts]
    if not parts:
        raise whole.error("it holds no part of a table")
    for part, format in zip(parts, formats, strict=True):
        if format not in OPENERS:
            raise part.source.error(
                f"the parts of a table must be {', '.join(OPENERS)} files, but this is "
                + (f"read as {format}" if format else "of no known format; --format names it")
            )
        if format != formats[0]:
            raise part.source.error(f"it is {format}, but {parts[0].source.name} is {formats[0]}")
    format = str(formats[0])
    whole.draft.paths |= dict.fromkeys(part.source.path for part in parts)
    keys = f", partitioned by {', '.join(parts[0].partition)}" if parts[0].partition else ""
    whole.note(f"one table in {counted(len(parts), f'{format} part')}{keys}")
    cells = partial(PartsCells, parts, OPENERS[format], are_sparse=format == "jsonl")
    return Input(whole, format, name, part=lambda _: {name: on_demand(cells)}, parts=parts)


def _format_of_part(part: DataFile) -> str | None:
    by_name = "jsonl" if part.suffix == ".json" else FORMAT_NAMED.get(part.suffix[1:])
    return by_name or format_by_magic(part.head)


def _folder_members(folder: DataFile, names: list[str]) -> list[DataFile]:
    if UNIVERSE_FILE in names:
        folder = replace(folder, options=_AS_WRITTEN, is_as_written=True)
    return [replace(folder, path=os.path.join(folder.path, n)) for n in names if not _is_hidden(n)]


def _archive_members(archive: DataFile) -> list[DataFile]:
    return [
        replace(archive, path=f"{archive.name}/{name}", content=content)
        for name, content in sorted(read_members(archive).items())
        if not _is_hidden(PurePath(name).name)
    ]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$"))  # The latter marks a workbook that Excel has open.


def _is_inner_table(folder: DataFile, forced: str | None) -> bool:
    if folder.is_as_written or not os.access(folder.path, os.R_OK):
        return False
    names = folders.listing(folder.path)
    is_plain = not folders.logged_format(folder.path, names)
    return is_plain and _is_one_table(folder, names, forced, is_inner=True)


def _member_inputs(
    parent: DataFile, members: list[DataFile], forced: str | None
) -> Iterator[Input]:
    skipped = []
    for member in members:
        name = PurePath(member.path).name
        by_name = FORMAT_NAMED.get(member.suffix[1:])
        is_file = member.content is not None or not os.path.isdir(member.path)
        if not is_file and _is_inner_table(member, forced):
            yield _table_in_folder(member, None, forced)
        elif by_name is None and _PAPERWORK.search(name):
            member.note("not read")
        elif is_file and (format := forced or by_name):
            detects = not forced and format in GRAPH_READERS
            if format == "sqlite" and not forced:  # DuckDB's files end in .db too.
                format = format_by_magic(member.head) or format
            yield Input(member, _detected(member) if detects else format, is_member=True)
        else:
            skipped.append(shown(name))
    if skipped and len(skipped) < len(members):
        parent.warn(f"folders and files of unknown suffix are not read: {', '.join(skipped)}")
