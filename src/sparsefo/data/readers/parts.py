"""One table in many files. Its rows are those of the parts in turn, under the same columns.

A folder such as ``year=2024`` on the way to a part gives a column too, as Hive has it.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from sparsefo import limits
from sparsefo.data.arrow_columns import ArrowColumn
from sparsefo.data.cells import Cells, RawColumn, RowNumbers, around
from sparsefo.data.readers.folders import TablePart
from sparsefo.data.readers.source import DataFile, counted, shown
from sparsefo.data.spelled import Spelled
from sparsefo.values.types import ValueType


class PartsCells(Cells):
    def __init__(
        self, parts: Sequence[TablePart], open: Callable[[DataFile], Cells], are_sparse: bool
    ) -> None:
        """If they ``are_sparse``, a part names only the columns in which it has a value."""
        self._parts, self._cells = [], []
        for part in parts:
            limits.current().poll()
            if (cells := open(part.source)).arity is not None:
                self._parts.append(part)
                self._cells.append(cells)
        self._draft = parts[0].source.draft
        self.names, self.arity = None, None
        if not self._parts:
            return
        first = self._cells[0]
        own = first.names
        if are_sparse:
            own = tuple(dict.fromkeys(name for c in self._cells for name in c.names or ()))
        self._width = len(own) if own else first.arity or 0
        self._places = [self._match(i, own, are_sparse) for i in range(len(self._parts))]
        self._keys = [key for key in self._partition_keys() if key not in (own or ())]
        self.names = own and (*own, *self._keys)
        self.arity = self._width + len(self._keys)
        self._types = [self._common_type(index) for index in range(self._width)]

    def count(self) -> int:
        return sum(self._sizes)

    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        stored: dict[int, list[RawColumn]] = {i: [] for i in indexes if i < self._width}
        vocabulary = self._draft.vocabulary
        for cells, places in zip(self._cells, self._places, strict=True) if stored else ():
            wanted = [place for index in stored if (place := places[index]) is not None]
            read = dict(zip(wanted, cells.read(wanted), strict=True))
            for index, raws in stored.items():
                if (place := places[index]) is None:
                    limits.current().reserve(8 * cells.count())
                    raws.append(Spelled(vocabulary, np.repeat(vocabulary.add([""]), cells.count())))
                else:
                    raws.append(read[place])
        return [
            _stacked(stored.pop(i), self._types[i]) if i < self._width else self._partition(i)
            for i in indexes
        ]

    def around(self, rows: RowNumbers) -> tuple[Cells, RowNumbers] | None:
        # Only where the schema states each type do some parts type a column as all of them do.
        if self._keys or not all(self._types) or (found := around(self._sizes, rows)) is None:
            return None
        some = copy(self)
        some._cells = [self._cells[i] for i in found[0]]
        some._places = [self._places[i] for i in found[0]]
        return some, found[1]

    def stated_type(self, index: int) -> ValueType | None:
        return self._types[index] if index < self._width else None

    def place(self, row: int) -> str:
        ends = np.cumsum(self._sizes)
        part = int(ends.searchsorted(row, "right"))
        row -= int(ends[part]) - self._sizes[part]
        return self._cells[part].place(row) or f"{self._parts[part].source.name}, row {row + 1}"

    def warn_of_rows(self) -> None:
        for cells in self._cells:
            cells.warn_of_rows()

    def settle(self) -> None:
        for cells in self._cells:
            cells.settle()

    @cached_property
    def _sizes(self) -> list[int]:
        return [cells.count() for cells in self._cells]

    def _partition(self, index: int) -> RawColumn:
        key, vocabulary = self._keys[index - self._width], self._draft.vocabulary
        values = [vocabulary.add([part.partition[key] for part in self._parts])]
        self._parts[0].source.blank_nulls(values)
        limits.current().reserve(8 * self.count())
        return Spelled(vocabulary, np.repeat(values[0], self._sizes))

    def _match(self, part: int, own: tuple[str, ...] | None, are_sparse: bool) -> list[int | None]:
        """Where each column of the table stands in a part."""
        cells, first = self._cells[part], self._parts[0].source.name
        if cells.names == own and cells.arity == self._width:
            return list(range(self._width))
        places = {name: place for place, name in enumerate(cells.names or ())}
        if own and (
            are_sparse or (len(places) == cells.arity == len(own) and places.keys() == {*own})
        ):
            return [places.get(name) for name in own]
        if missing := [name for name in own or () if name not in places]:
            difference = f"it lacks the column {shown(missing[0])}, which {first} has"
        elif extra := [name for name in places if name not in (own or ())]:
            difference = f"it has the column {shown(extra[0])}, which {first} lacks"
        else:
            difference = f"it has {counted(cells.arity or 0, 'column')}, and {first} {self._width}"
        source = self._parts[part].source
        is_text = source.suffix in (".csv", ".tsv") and source.options.header is None
        advice = "; if they have no header, as by default from Spark, give --no-header"
        raise source.error(
            f"{difference}, so they are not parts of one table"
            + advice * (is_text and cells.arity == self._width)
        )

    def _partition_keys(self) -> list[str]:
        first = self._parts[0]
        for part in self._parts:
            if part.partition.keys() != first.partition.keys():
                mine, others = (", ".join(each.partition) or "nothing" for each in (part, first))
                raise part.source.error(
                    f"it is partitioned by {mine}, but {first.source.name} by {others}"
                )
        return list(first.partition)

    def _common_type(self, index: int) -> ValueType | None:
        common, origin = None, ""
        for part, cells, places in zip(self._parts, self._cells, self._places, strict=True):
            type = None if (place := places[index]) is None else cells.stated_type(place)
            if common in (None, ValueType.NULL):
                common, origin = type, part.source.name
            elif type and type not in (common, ValueType.NULL):
                name = shown((self.names or ())[index])
                raise part.source.error(
                    f"its column {name} is {type.value}, but that of {origin} is {common.value}"
                )
        return common


def _stacked(raws: Sequence[RawColumn], type: ValueType | None) -> RawColumn:
    if arrow := [raw for raw in raws if isinstance(raw, ArrowColumn)]:
        pieces = [piece for raw in arrow for piece in raw.pieces]
        return replace(
            arrow[0], type=type or arrow[0].type, rows=sum(map(len, arrow)), pieces=pieces
        )
    return Spelled.stacked([raw for raw in raws if isinstance(raw, Spelled)])
