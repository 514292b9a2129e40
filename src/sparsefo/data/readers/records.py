"""Records of delimited text: a sample of them to guess from, and all of them as columns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple, SupportsInt

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.draft import Keys
from sparsefo.data.readers.source import DataFile, counted, shown
from sparsefo.errors import DataError

ANY_WIDTH = 2**31
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
"""The separators to try. A comma comes last, as the one most likely to be part of a value."""

SAMPLE_RECORDS = 200
_SAMPLE_BYTES = 1 << 18


class Record(NamedTuple):
    start: int
    end: int
    fields: list[str]

    @property
    def filled(self) -> int:
        """The number of fields up to the last one that is not empty."""
        filled = len(self.fields)
        while filled and not self.fields[filled - 1]:
            filled -= 1
        return filled


def first_record(source: DataFile, begin: int, dialect: native.Dialect) -> Record | None:
    with located(source):
        found = native.read_record(source.text, begin, dialect)
    return found and Record(*found)


def sample(source: DataFile, begin: int, dialect: native.Dialect) -> list[Record]:
    """The first records from ``begin`` on, as far as they are well quoted."""
    records: list[Record] = []
    with suppress(native.Malformed):
        while found := native.read_record(source.text, begin, dialect):
            records.append(Record(*found))
            begin = records[-1].end
            if len(records) == SAMPLE_RECORDS or begin - records[0].end > _SAMPLE_BYTES:
                break
    return records


def describe_separator(separator: str) -> str:
    return {**SEPARATORS, " ": "spaces or tabs"}.get(separator) or shown(separator)


@dataclass(frozen=True)
class Body:
    """The records of a text from ``begin`` on, each of ``width`` fields, or more if ``ragged``."""

    source: DataFile
    begin: int
    dialect: native.Dialect
    width: int
    ragged: bool = False
    advice: str = ""
    """What to add to the message about a record of another width."""

    def columns(self, kept: Sequence[int]) -> list[Keys]:
        return self.scan(kept).columns

    def scan(self, kept: Sequence[int]) -> "Scan":
        source = self.source
        most = ANY_WIDTH if self.ragged else self.width
        with located(source, f"expected {counted(self.width, 'field')}", self.advice):
            found = native.read_columns(
                limits.current(),
                source.text,
                self.begin,
                self.dialect,
                self.width,
                most,
                kept,
                source.draft.vocabulary,
            )
        return Scan(*found)

    def position(self, row: SupportsInt) -> int:
        """Where a row of the columns starts."""
        text = self.source.text
        return native.find_record(limits.current(), text, self.begin, self.dialect, int(row))

    def error(self, row: int, message: str) -> DataError:
        """An error on the line of a row of the columns."""
        return self.source.error(message, self.position(row))

    def shown(self, key: Keys) -> str:
        """The spelling of the first of some keys, fit for a message."""
        return shown(self.source.draft.vocabulary.spell(key[:1])[0])


class Scan(NamedTuple):
    """What one pass over a body finds. A position is -1 if there is no such thing."""

    columns: list[Keys]
    rows: int
    jump_rows: Keys
    jump_lines: Keys
    last: int
    """Where the last row starts."""
    headers: int
    """How many records were skipped for repeating the header."""
    first_header: int
    first_empty: int
    """Where a line was skipped that could be a row of empty cells."""
    doubtful: int
    """Where a record starts that spans lines, each of which could be a row by itself."""

    def line(self, row: int) -> int:
        """How many lines below the body's first line a row starts."""
        jump = self.jump_rows.searchsorted(row, "right") - 1
        return int(self.jump_lines[jump] + row - self.jump_rows[jump])


@contextmanager
def located(source: DataFile, expected: str = "", advice: str = "") -> Iterator[None]:
    """Turn the tokenizer's faults into errors that name the line."""
    try:
        yield
    except native.Malformed as malformed:
        fault, position, fields = malformed.args
        rest = source.text[position : source.line_end(position)].decode().strip()
        as_text = "; if quotes are text here, give --format facts --header" * (
            source.suffix in (".tsv", ".tab")
        )
        as_words = "; if spaces separate the fields, give --separator space" * ('" "' in rest)
        message = {
            "open_quote": f"the quote at {shown(rest)} is never closed; is the file truncated?"
            + as_text.replace("; if", " If"),
            "after_quote": f"text follows the closing quote of {shown(rest)}; "
            'within quotes, write a quote as ""' + (as_words or as_text),
            "width": f"{expected}, but found {fields} in {shown(rest)}{advice}",
            "not_integer": f"expected a plain integer at {shown(rest)}",
        }[fault]
        raise source.error(message, position) from None
