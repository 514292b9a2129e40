"""From the sources that a caller names to single files, each with its format."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from sparsefo.data.draft import Draft
from sparsefo.data.files import STANDARD_INPUT, describe
from sparsefo.data.readers.archive import ZIP_MAGIC, is_workbook, read_members
from sparsefo.data.readers.edge_list import looks_like_edges
from sparsefo.data.readers.formats import FORMAT_NAMED, GRAPH_READERS, detect_format, format_named
from sparsefo.data.readers.source import DataFile, Part, ReadingOptions, shown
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
    """The reader of one of its many graphs, to use in place of the format's."""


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
    if forced or any(given.format in GRAPH_READERS and not given.name for given in inputs):
        return inputs
    # With no other graph, a CSV file that is given by itself may be one.
    for place, given in enumerate(inputs):
        is_free = given.format == "csv" and not given.name and not given.is_member
        if is_free and looks_like_edges(given.source):
            inputs[place] = replace(given, format="edges")
            break
    return inputs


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
        members = _folder_members(source)
    elif source.head.startswith(ZIP_MAGIC) and source.suffix != ".xlsx" and not is_workbook(source):
        members = _archive_members(source)
        if len(members) == 1:
            return [_input(members[0], name, forced)]
    else:
        return [_input(source, name, forced)]
    if name:
        raise source.error(f"`{name}=` names the relation of a single file")
    inputs = list(_member_inputs(source, members, forced))
    if not inputs:
        raise source.error(
            "it holds no file with a known suffix, such as .csv; --format reads files of any name"
        )
    return inputs


def _input(source: DataFile, name: str | None, forced: str | None) -> Input:
    if not source.head:
        source.warn("the file is empty")
    return Input(source, forced or detect_format(source), name)


def _folder_members(folder: DataFile) -> list[DataFile]:
    try:
        names = sorted(os.listdir(folder.path))
    except OSError as error:
        raise DataError(f"cannot read {folder.name}: {describe(error)}") from None
    if UNIVERSE_FILE in names:
        folder = replace(folder, options=_AS_WRITTEN)
    return [replace(folder, path=os.path.join(folder.path, n)) for n in names if not _is_hidden(n)]


def _archive_members(archive: DataFile) -> list[DataFile]:
    return [
        replace(archive, path=f"{archive.name}/{name}", content=content)
        for name, content in sorted(read_members(archive).items())
        if not _is_hidden(PurePath(name).name)
    ]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$"))  # The latter marks a workbook that Excel has open.


def _member_inputs(
    parent: DataFile, members: list[DataFile], forced: str | None
) -> Iterator[Input]:
    skipped = []
    for member in members:
        name = PurePath(member.path).name
        by_name = FORMAT_NAMED.get(member.suffix[1:])
        is_file = member.content is not None or not os.path.isdir(member.path)
        if by_name is None and _PAPERWORK.search(name):
            member.note("not read")
        elif is_file and (format := forced or by_name):
            detects = not forced and format in GRAPH_READERS
            yield Input(member, detect_format(member) if detects else format, is_member=True)
        else:
            skipped.append(shown(name))
    if skipped and len(skipped) < len(members):
        parent.warn(f"folders and files of unknown suffix are not read: {', '.join(skipped)}")
