"""The arguments and options that commands share. Each dataclass is a group of them."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from sparsefo import limits
from sparsefo._native import Control
from sparsefo.cli.arguments import Argument, Option
from sparsefo.cli.supervisor import supervised
from sparsefo.data.declared import types_of_flags
from sparsefo.data.files import STANDARD_INPUT
from sparsefo.data.load import open_sources
from sparsefo.data.readers.folders import is_pattern
from sparsefo.data.readers.source import ReadingOptions
from sparsefo.data.structure import Structure
from sparsefo.errors import Error
from sparsefo.formula import Formula, parse
from sparsefo.problem import Options
from sparsefo.sql.connection import Data, connected

LOADING = "loading the data"

Sources = Annotated[
    list[str],
    Argument(metavar="DATA...", help="Files or folders, read as one; - is standard input."),
]
FormulaFile = Annotated[
    str | None, Option("-f", "--file", metavar="FILE", help="Read the formula from a file.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]


def _text(metavar: str, help: str) -> Option:
    return Option(metavar=metavar, help=help)


@dataclass(frozen=True)
class Reading:
    """How to read the data. The fields are the keywords of `load`."""

    TITLE = "reading the data"

    format: Annotated[str | None, _text("NAME", "The format, if not to be detected.")] = None
    directed: Annotated[bool, Option(help="An edge list is directed.")] = False
    simple: Annotated[bool, Option(help="Make E symmetric, without loops.")] = False
    header: Annotated[bool | None, Option(help="Whether text files name their columns.")] = None
    separator: Annotated[str | None, _text("CHAR", "One character, 'tab' or 'space'.")] = None
    skip: Annotated[int | None, _text("N", "Lines to skip above the header.")] = None
    encoding: Annotated[str | None, _text("NAME", "The encoding of text files.")] = None
    decimal: Annotated[str | None, _text("CHAR", "The decimal mark: a point or a comma.")] = None
    attributes: Annotated[
        list[str] | None,
        _text("NAME", "A vertex or edge attribute to load, or 'all' of vertices. May be repeated."),
    ] = None
    null: Annotated[
        list[str] | None, _text("TEXT", "A text that stands for null, such as NA. May be repeated.")
    ] = None
    types: Annotated[
        list[str] | None,
        Option(
            "--type",
            metavar="COLUMN=TYPE",
            help="Such as zip=text or day=date:%d/%m/%Y. May be repeated.",
        ),
    ] = None

    def load(self, sources: Sequence[str]) -> Structure:
        """Tables are read when they are used, and only as far as that."""
        options = ReadingOptions(**self.keywords())
        return supervised(lambda: open_sources(sources, options), LOADING)

    def keywords(self) -> dict[str, Any]:
        return asdict(self) | {
            "attributes": self.attributes or False,
            "null": self.null or (),
            "types": types_of_flags(self.types or ()),
        }


@dataclass(frozen=True)
class LimitFlags:
    """In force for the whole of a command that takes them, loading included."""

    TITLE = "limits"

    threads: Annotated[int | None, _text("N", "Threads to use. Default: all cores.")] = None
    timeout: Annotated[float | None, _text("S", "Stop after this many seconds.")] = None
    memory_limit: Annotated[
        str | None, _text("SIZE", "Such as 500M or 4G. Default: 80% of the memory.")
    ] = None

    def control(self) -> Control:
        return limits.make_control(self.threads, self.timeout, self.memory_limit)


@dataclass(frozen=True)
class Evaluation:
    TITLE = "evaluation"

    engine: Annotated[str, _text("NAME", "auto, general or reference.")] = "auto"
    successor: Annotated[
        str | None, _text("FILE", "The path that succ follows, one element a line.")
    ] = None

    def options(self) -> Options:
        return Options(engine=self.engine, successor=self.successor)


@dataclass(frozen=True)
class Elsewhere:
    TITLE = "other engines"

    on: Annotated[
        str | None,
        _text(
            "ENGINE",
            "Run on duckdb, spark, spark://HOST:PORT, sc://HOST:PORT or postgresql://…; "
            "without DATA, on its own tables.",
        ),
    ] = None

    def open(self, reading: Reading, sources: Sequence[str]) -> Data:
        if self.on is None:
            return reading.load(sources)
        options = ReadingOptions(**reading.keywords())
        connection = supervised(lambda: connected(self.on, sources, options), "connecting")
        limits.endings()[connection] = lambda _: connection.close()
        return connection


@dataclass(frozen=True)
class Inputs:
    """``DATA... FORMULA``, or ``DATA... -f FILE``."""

    arguments: Annotated[
        list[str],
        Argument(
            metavar="DATA... [FORMULA]",
            optional=True,
            help="Files or folders, read as one (- is standard input), then the formula.",
        ),
    ]
    file: FormulaFile = None

    @property
    def sources(self) -> list[str]:
        return self.arguments[:-1] if self.file is None else self.arguments

    def refuse_to_replace(self, output: str | None, *others: str | None) -> None:
        if output is None or not os.path.isfile(output):
            return
        named = [source.partition("=")[2] for source in self.sources]
        for given in filter(None, [*self.sources, *named, self.file, *others]):
            path = "/dev/stdin" if given == STANDARD_INPUT else given
            if os.path.isfile(path) and os.path.samefile(path, output):
                raise Error(f"cannot write {output}: it is also an input")

    def formula(self, needs_data: bool = True) -> Formula:
        """Call this before loading, so that a mistake shows at once."""
        if not self.sources and (needs_data or not (self.arguments or self.file)):
            raise Error("give the data, and then a formula in quotes or -f FILE")
        if len(self.sources) > 1 and (absent := next(filter(_is_absent, self.sources), None)):
            raise Error(f"cannot read {absent}: no such file; a formula goes last, in quotes")
        if self.file == STANDARD_INPUT and STANDARD_INPUT in self.sources:
            raise Error("the data and the formula cannot both come from standard input")
        return read_formula(self.arguments[-1] if self.file is None else None, self.file)


def read_formula(text: str | None, file: str | None) -> Formula:
    """The formula that is given as text, or else with ``-f``."""
    if (text is None) == (file is None):
        raise Error("give either a formula in quotes or -f FILE")
    formula = str(text) if file is None else Path(file)
    try:
        return supervised(lambda: parse(formula), "reading the formula")
    except Error as error:
        if text and (os.path.isfile(text) or text.endswith(".fo")):
            raise Error(f"{text} is a file, not a formula; to read one, write -f {text}") from error
        raise


def _is_absent(source: str) -> bool:
    """Whether a source names nothing, as a stray word of an unquoted formula does."""
    path = source.partition("=")[2]
    if is_pattern(source) and ("/" in source or "." in source):
        return False
    return source != STANDARD_INPUT and not os.path.exists(source) and not os.path.exists(path)
