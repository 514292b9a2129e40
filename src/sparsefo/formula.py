"""A parsed formula, as callers hold it."""

import os
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from sparsefo.data.text import read_text
from sparsefo.logic import parser
from sparsefo.logic.printer import show
from sparsefo.logic.syntax import Program
from sparsefo.logic.variables import answer_columns

_SHORT = 2000
_parse_short = lru_cache(maxsize=256)(parser.parse)
"""Parsing is much of a repeated call, and syntax trees never change, so they are kept."""


@dataclass(frozen=True, repr=False)
class Formula:
    """A formula or a set of rules, with its definitions. It is tied to no data."""

    _program: Program

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the answer columns. A sentence has none."""
        return answer_columns(self._program)

    def __str__(self) -> str:
        return show(self._program)

    def __repr__(self) -> str:
        return f"sparsefo.parse({str(self)!r})"


FormulaLike: TypeAlias = str | os.PathLike[str] | Formula
"""The text of a formula, the path of its file, or a parsed formula."""


def parse(formula: FormulaLike) -> Formula:
    """Read a formula once, to use it on any data. A string is the text, and a ``Path`` a file.

    >>> parse("∃z. E(y,z) and E(z,x)").columns
    ('y', 'x')
    """
    return Formula(program_of(formula))


def program_of(formula: FormulaLike) -> Program:
    """The syntax tree, not yet resolved."""
    if isinstance(formula, Formula):
        return formula._program
    if isinstance(formula, os.PathLike):
        return parser.parse(read_text(formula), os.fspath(formula))
    if isinstance(formula, str):
        return _parse_short(formula) if len(formula) <= _SHORT else parser.parse(formula)
    raise TypeError(f"a formula is a str, a Path or a Formula, not {type(formula).__name__}")
