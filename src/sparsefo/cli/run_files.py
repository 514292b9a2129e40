"""The files that ``check`` writes beside its output: a page, a test report and the violations.

All are vetted and opened before the data is loaded. Each appears whole or not at all.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO, NamedTuple

from sparsefo.cli.arguments import Option
from sparsefo.cli.options import Inputs
from sparsefo.data.atomic import atomic_file
from sparsefo.errors import Error
from sparsefo.formula import Formula, program_of
from sparsefo.report.findings import SENTENCE
from sparsefo.sql.connection import Data

if TYPE_CHECKING:
    from sparsefo.cli.violations import ViolationFolder


@dataclass(frozen=True)
class FileFlags:
    TITLE = "files to write"

    report: Annotated[
        str | None, Option(metavar="FILE", help="An HTML page that shows the evidence.")
    ] = None
    junit: Annotated[
        str | None, Option(metavar="FILE", help="JUnit XML, with one test case for each rule.")
    ] = None
    violations: Annotated[
        str | None,
        Option(metavar="DIR", help="DIR/RULE.csv, with every counterexample of a rule that fails."),
    ] = None
    spreadsheet_safe: Annotated[
        bool | None,
        Option(help="In those, defuse text that a spreadsheet would run, as is the default."),
    ] = None


class RunFiles(NamedTuple):
    page: BinaryIO | None
    junit: BinaryIO | None
    violations: "ViolationFolder | None"
    spreadsheet_safe: bool
    paths: Sequence[str]
    """All that may be replaced or removed."""


@contextmanager
def opened(
    flags: FileFlags, inputs: Inputs, formula: Formula, successor: str | None
) -> Iterator[RunFiles]:
    folder = None
    if flags.violations is not None:
        from sparsefo.cli.violations import ViolationFolder

        _refuse_data_folder(flags.violations, inputs.sources)
        rules = [rule.name for rule in program_of(formula).rules] or [SENTENCE]
        folder = ViolationFolder(flags.violations, rules)
    named = [path for path in (flags.report, flags.junit) if path is not None]
    paths = [*map(str, folder.paths.values() if folder else ()), *named]
    places: set[str] = set()
    for path in paths:
        inputs.refuse_to_replace(path, successor)
        if (place := os.path.realpath(path)) in places and path in named:
            raise Error(f"cannot write {path} twice: give each output a name of its own")
        places.add(place)
    _refuse_other_kind(flags.report, "report", (".html", ".htm"))
    _refuse_other_kind(flags.junit, "junit", (".xml",))
    if folder:
        folder.create()
    with ExitStack() as stack:
        page, junit = (
            None if path is None else stack.enter_context(atomic_file(path))
            for path in (flags.report, flags.junit)
        )
        yield RunFiles(page, junit, folder, flags.spreadsheet_safe is not False, paths)
    if folder:
        folder.note_strangers()


def refuse_files_of(data: Data, outputs: Sequence[str]) -> None:
    """The members of a folder and the parts of a table are known only once it is opened."""
    if existing := {_identity(path): path for path in outputs if os.path.isfile(path)}:
        for path in filter(os.path.isfile, data._paths):
            if output := existing.get(_identity(path)):
                raise Error(f"cannot write {output}: it is also an input")


def _identity(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _refuse_other_kind(path: str | None, flag: str, suffixes: Sequence[str]) -> None:
    """A flag whose value was forgotten takes the next word, which is often the data."""
    if path and Path(path).is_file() and Path(path).suffix.lower() not in suffixes:
        raise Error(f"cannot write the report over {path}; give --{flag} a {suffixes[0]} file")


def _refuse_data_folder(folder: str, sources: Sequence[str]) -> None:
    """The next run would take the violations for data, unless they are in a hidden folder."""
    if not folder:
        raise Error("--violations takes the name of a folder")
    place = Path(os.path.realpath(folder))
    read = [s for source in sources for s in (source, source.partition("=")[2]) if os.path.isdir(s)]
    for above in (place, *place.parents):
        if above.exists() and (same := [source for source in read if above.samefile(source)]):
            raise Error(f"cannot write into {folder}: all of {same[0]} is read as data")
        if above.name.startswith("."):
            return
