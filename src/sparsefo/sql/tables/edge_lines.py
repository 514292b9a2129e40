"""An edge list that the engine reads itself, a line at a time.

The native reader judges the beginning: the header, the separator and the direction. The engine then
checks that every other line has the same plain form. If one does not, the file is handed over.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from sparsefo.data.draft import Draft
from sparsefo.data.readers.edge_columns import find_columns
from sparsefo.data.readers.edge_layout import find_edge_layout
from sparsefo.data.readers.edge_list import read_edge_list
from sparsefo.data.readers.graph_comments import SNAP_EDGES
from sparsefo.data.readers.source import DataFile
from sparsefo.errors import DataError
from sparsefo.sql import text
from sparsefo.sql.sessions.session import FileScan
from sparsefo.sql.values.spellings import matches
from sparsefo.sql.visits import Visits

_COMMENTS = re.compile(rb"(?:#(?:[ \t][^\r\n]*)?\r?\n)*+")
_INTEGER = "(?:0|-?[1-9][0-9]{0,17})"
_NAME = "[A-Za-z0-9_-][A-Za-z0-9_.:/@+-]*"


class EdgeForm(NamedTuple):
    path: str
    leading: tuple[str, ...]
    """The comments and the header."""
    separator: str
    width: int
    least_edges: int
    """As many as its comments count."""
    undirected: bool = True
    loops: bool = True

    def pattern(self, vertex: str) -> str:
        gap = f"[{self.separator}]"
        return vertex + gap + vertex + (gap + _NAME) * (self.width - 2)


def edge_form(start: DataFile) -> EdgeForm | None:
    """That of a file with this beginning, if it is plain. This gives the reader's warnings."""
    options, found = start.options, _COMMENTS.match(start.data)
    if found is None or options.attributes or options.markers or not start.data.isascii():
        return None
    comments = found[0]
    edges = re.split("\r?\n", start.data[len(comments) :].decode().rstrip("\r\n"))
    if not (gap := re.search(r"[ \t,;]", edges[-1])):
        return None
    counted = SNAP_EDGES.search(comments)
    width = edges[-1].count(gap[0]) + 1
    form = EdgeForm(start.path, (), gap[0], width, int(counted[1]) if counted else 0)
    is_plain = re.compile(form.pattern(_NAME)).fullmatch
    if not all(map(is_plain, edges[1:])):
        return None
    sample = replace(start.into(Draft()), content=SNAP_EDGES.sub(b"#", start.data))
    try:
        _, layout = find_edge_layout(sample)
        columns = find_columns(sample, layout, comments)
        (table,) = read_edge_list(sample).values()
    except DataError:
        return None
    is_read_so = layout.rows[-1].fields == edges[len(layout.rows) - 1].split(form.separator)
    if not is_read_so or columns.ends != (0, 1) or not (columns.has_header or is_plain(edges[0])):
        return None
    leading = (*comments.decode().splitlines(), *edges[: columns.has_header])
    return form._replace(leading=leading, undirected=table.undirected, loops=table.loops)


class EdgeLines:
    """The pairs as they are written."""

    column_names = None

    def __init__(self, name: str, visits: Visits, form: EdgeForm) -> None:
        self.name, self.visits, self._form = name, visits, form
        self._stamp = self._stamped()

    def _stamped(self) -> tuple[int, int]:
        status = os.stat(self._form.path)
        return status.st_size, status.st_mtime_ns

    def _lines(self) -> str:
        workspace, path = self.visits.workspace, self._form.path
        if self._stamped() != self._stamp:
            raise DataError(f"{path}: the file changed while it was being read")
        scan = FileScan((path,), 1, "", header=False)
        attach = partial(workspace.session.attach, files=scan, numbered=False)
        return workspace.step("file", f"the lines of {path!r}", given=attach)

    def _is_edge(self) -> str:
        others = ", ".join(map(text.string, dict.fromkeys(["", *self._form.leading])))
        return f"a0 NOT IN ({others})"

    @cached_property
    def _kinds(self) -> dict[str, int] | None:
        """How many lines have each form, or None if they are not as expected."""
        form = self._form
        kind = (
            f"CASE WHEN COALESCE(a0, '') = '' THEN 'blank' "
            f"WHEN NOT {self._is_edge()} THEN 'leading' "
            f"WHEN {matches('a0', form.pattern(_INTEGER))} THEN 'integers' "
            f"WHEN {matches('a0', form.pattern(_NAME))} THEN 'names' ELSE 'odd' END"
        )
        with self.visits.visit() as workspace:
            kinds = f"(SELECT {kind} AS kind FROM {self._lines()}) AS k"
            try:
                found = dict(workspace.rows(f"SELECT kind, COUNT(*) FROM {kinds} GROUP BY kind"))
            except DataError:  # The native reader will say where the fault lies.
                return None
        is_whole = found.get("integers", 0) + found.get("names", 0) >= form.least_edges
        is_plain = "odd" not in found and found.get("leading", 0) == len(form.leading)
        return found if is_whole and is_plain else None

    def can_read(self, indexes: Sequence[int]) -> bool:
        return self._kinds is not None

    @property
    def is_integral(self) -> bool:
        return "names" not in (self._kinds or ())

    def elements(self, indexes: Sequence[int], as_integers: bool) -> str:
        separator = text.string(self._form.separator)
        cells = (
            f"CASE WHEN {self._is_edge()} THEN SPLIT_PART(a0, {separator}, {i + 1}) END"
            for i in indexes
        )
        typed = (f"CAST({cell} AS BIGINT)" if as_integers else f"_binary({cell})" for cell in cells)
        return text.select(text.named(typed), self._lines())
