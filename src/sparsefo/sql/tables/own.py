"""Tables whose columns have types in the engine: its own tables and views, and Parquet files."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from functools import cached_property, partial

from sparsefo.errors import DataError
from sparsefo.sql import text
from sparsefo.sql.sessions.session import TableEntry
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.tables.typed import EngineType, typed_value
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.values.spellings import places_of, spelled
from sparsefo.sql.visits import Visits
from sparsefo.values.scalars import read
from sparsefo.values.types import ValueType


class TypedTable(RemoteTable):
    """Its scans have the columns a0, a1 and so on."""

    def __init__(self, name: str, visits: Visits, markers: Collection[str]) -> None:
        super().__init__(name, visits)
        self._markers = markers

    @property
    @abstractmethod
    def _types(self) -> list[EngineType]: ...

    @property
    def is_integral(self) -> bool:
        return all(each.kind == "integer" for each in self._types)

    def type_of(self, index: int) -> ValueType:
        return self._types[index].type

    def field(self, index: int, alias: str) -> SqlValue:
        given = self._types[index]
        if given.kind is None:
            column = (self.column_names or ())[index]
            raise DataError(
                f"the column `{column}` of `{self.name}` has the type {given.name}, which cannot "
                "be read exactly; make a view that casts it or leaves it out"
            )
        value = typed_value(f"{alias}.a{index}", given, partial(self._places, index))
        if not (markers := self._markers_of(value.type)):
            return value
        marked = f"{spelled(value)} IN ({', '.join(map(text.string, markers))})"
        return value.at(*(f"CASE WHEN NOT {marked} THEN {part} END" for part in value.all_parts))

    def shown(self, index: int, alias: str) -> SqlValue:
        if self._types[index].kind is None:
            return SqlValue(f"CAST({alias}.a{index} AS TEXT)", ValueType.TEXT)
        return self.field(index, alias)

    def _markers_of(self, type: ValueType) -> list[str]:
        return [marker for marker in self._markers if read(marker, type) is not None]

    def _places(self, index: int) -> int:
        workspace = self.visits.workspace
        most = f"MAX({places_of(f'CAST(t.a{index} AS TEXT)')})"
        query = f"SELECT {most} FROM {self.scan([index])} AS t"
        return workspace.cached(query, lambda: workspace.number(query))


class OwnTable(TypedTable):
    """Rows are numbered as they are stored, or else as a view gives them; on Spark, as sorted."""

    def __init__(
        self,
        name: str,
        visits: Visits,
        markers: Collection[str],
        listed: TableEntry,
        by_place: bool,
    ) -> None:
        """``by_place``: its columns are to be found by their positions, and not by their names."""
        super().__init__(name, visits, markers)
        self._listed, self._by_place = listed, by_place
        self._path = ".".join(map(text.name, listed.path))

    def describe(self) -> list[tuple[str, str]]:
        return self.visits.workspace.described(self._path)

    @cached_property
    def _columns(self) -> list[tuple[str, str]]:
        with self.visits.visit():
            return self.describe()

    @cached_property
    def _types(self) -> list[EngineType]:
        with self.visits.visit() as workspace:
            dialect = workspace.session.dialect.name
        return [EngineType.of(kind, dialect) for _, kind in self._columns]

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self._columns)

    @property
    def arity(self) -> int:
        return len(self._columns)

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        workspace, position = self.visits.workspace, self._listed.position
        cells = [f"s.{text.name(name)}" for name in self.column_names]
        origin = f"{self._path} AS s"
        if self._by_place:
            cells = text.numbered(self.arity, "s.p")
            origin += f"({', '.join(text.numbered(self.arity, 'p'))})"
        if numbered and (position is None or self._shadows(position)):
            # Equal rows can stand for each other, so sorting by all that is read gives one order.
            keys = [
                c if t.kind else f"CAST({c} AS TEXT)"
                for c, t in zip(cells, self._types, strict=True)
            ]
            order = ", ".join(keys) * workspace.session.repeats_steps
            columns = text.named(keys, "a")
            columns.append(f"ROW_NUMBER() OVER ({'ORDER BY ' * bool(order)}{order}) - 1 AS r")
            return workspace.step("numbered", text.select(columns, origin))
        columns = [f"{cells[i]} AS a{i}" for i in indexes]
        columns += [f"ROW_NUMBER() OVER (ORDER BY {position}) - 1 AS r"] * numbered
        return f"({text.select(columns, origin)})"

    def _shadows(self, position: str) -> bool:
        return position in map(str.lower, self.column_names)
