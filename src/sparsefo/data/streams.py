"""Files and pipes of many graphs, read a block at a time.

The first lines show whether a source is plain graph6. Anything else, such as UTF-16 or an archive,
is read whole by the ordinary means, starting with the bytes that a pipe has already given.
"""

import codecs
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from sparsefo.data.draft import Draft
from sparsefo.data.files import STANDARD_INPUT, read_blocks
from sparsefo.data.load import assemble, each_structure
from sparsefo.data.readers import graph6
from sparsefo.data.readers.archive import ZIP_MAGIC
from sparsefo.data.readers.formats import FORMAT_NAMED, format_named
from sparsefo.data.readers.graph6 import Lines
from sparsefo.data.readers.inputs import Input, find_inputs
from sparsefo.data.readers.source import DataFile, ReadingOptions
from sparsefo.data.structure import Structure
from sparsefo.errors import DataError

_FORMAT = "graph6"
_LONGEST_HEAD = 1 << 22
_FOREIGN = re.compile(rb"[^\s:&<>6?-~]")
"""A byte that no graph or header holds."""


def stream_each(sources: Sequence[str], **keywords: Any) -> Iterator[Lines | Structure]:
    """As ``load_each``, but the graphs of a lone graph6 source come as runs of lines."""
    options, draft = ReadingOptions(**keywords), Draft()
    source, content = DataFile(sources[0], options, draft), None
    stated = options.format and format_named(options.format)
    expected = stated or FORMAT_NAMED.get(source.suffix[1:], _FORMAT)
    if len(sources) == 1 and expected == _FORMAT and _can_flow(source):
        with closing(read_blocks(source.path, graph6.BLOCK)) as blocks:
            head, words = _head(blocks, 1 if stated else 2, options.skip or 0)
            plain = head.removeprefix(codecs.BOM_UTF8)
            is_text = b"\0" not in plain and not plain.startswith(ZIP_MAGIC)
            if graph6.are_graphs(words) or (stated and is_text):
                yield from graph6.read_lines(source, chain([plain], blocks))
                return
            content = None if source.is_on_disk else _joined(chain([head], blocks))
    inputs = find_inputs(sources, options, draft, content)
    match inputs:
        case [Input(file, "graph6", name=None, is_member=False)] if file.text.strip():
            yield from graph6.read_lines(file, graph6.blocks_of(file.text))
        case _:
            yield from each_structure(inputs, draft)


def stream_lines(source: str, **keywords: Any) -> Iterator[Lines]:
    """The graphs of a source that must be graph6, sparse6 or digraph6."""
    refusal = f"{source}: expected one file or stream of graph6, sparse6 or digraph6"
    if os.path.isdir(source) or format_named(keywords.get("format") or _FORMAT) != _FORMAT:
        raise DataError(refusal)
    for each in stream_each([source], **keywords | {"format": _FORMAT}):
        if not isinstance(each, Lines):
            raise DataError(refusal)
        yield each


def structure_at(lines: Lines, line: int) -> Structure:
    """One graph, just as if a file held nothing else."""
    draft = Draft()
    source = replace(lines.source, draft=draft, content=b"")
    return assemble([Input(source, _FORMAT, part=partial(lines.read, line))], draft)


def _can_flow(source: DataFile) -> bool:
    is_there = os.path.exists(source.path) and not os.path.isdir(source.path)
    return source.options.encoding is None and (is_there or source.path == STANDARD_INPUT)


def _head(blocks: Iterator[bytes], wanted: int, skip: int) -> tuple[bytes, list[bytes]]:
    """Enough of the text to hold the wanted lines or to show that it is no graph6, and those."""
    head = text = b""
    for block in blocks:
        head += block
        text = b"".join(head.removeprefix(codecs.BOM_UTF8).split(b"\n", skip)[skip:])
        whole = text[: max(text.rfind(b"\n"), text.rfind(b"\r"), 0)]
        if len(graph6.first_words(whole, wanted)) == wanted:
            break
        if _FOREIGN.search(text) or len(head) > _LONGEST_HEAD:
            break
    return head, graph6.first_words(text, wanted)


def _joined(blocks: Iterable[bytes]) -> bytes:
    content = io.BytesIO()
    content.writelines(blocks)
    return content.getvalue()
