"""Decimal commas. Only a column of numbers is respelled, so that ids and prose stay as they are."""

import re

import numpy as np

from sparsefo.data.draft import FIRST_TEXT, Keys
from sparsefo.data.readers.records import Body
from sparsefo.data.readers.source import DataFile, shown

_GROUPING = ". \u00a0\u202f"
_DECIMAL_COMMA = re.compile(
    rf"[+-]?([0-9]+|[0-9]{{1,3}}([{_GROUPING}][0-9]{{3}})+),[0-9]+([eE][+-]?[0-9]+)?"
)
_THOUSANDS_COMMA = re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
_AMONG_NUMBERS = re.compile(rf"[+-]?[0-9][0-9,{_GROUPING}]*([eE][+-]?[0-9]+)?|[^0-9,]{{1,5}}")
"""A number in any style, or a short mark such as NA."""
_TO_POINT = str.maketrans(",", ".", _GROUPING)
_GLANCE = 16


def respell_decimals(source: DataFile, columns: list[Keys], body: Body | None = None) -> None:
    """Write points for the decimal commas in the columns, in place. A sheet has no ``body``."""
    mark = source.options.decimal
    if mark == "." or not len(source.draft.vocabulary):
        return
    found = {
        i: texts for i, column in enumerate(columns) if (texts := _comma_numbers(source, column))
    }
    may_be_decimal = mark or body is None or body.dialect.separator != ","
    decimal = [i for i in found if may_be_decimal and all(map(_DECIMAL_COMMA.fullmatch, found[i]))]
    certain = mark or not all(
        _THOUSANDS_COMMA.fullmatch(text) for i in decimal for text in found[i]
    )
    for i, texts in found.items():
        example, key = next(iter(texts.items()))
        if i not in decimal:
            source.warn(
                f"column {i + 1} has values such as {shown(example)}, which compare as text; "
                "--decimal , reads decimal commas as numbers"
            )
        elif certain:
            _respell(source, columns[i], texts)
            source.note(f"column {i + 1} has decimal commas; --decimal . keeps them as text")
        else:
            message = (
                f"the comma in {shown(example)} may mark decimals or thousands; "
                "give --decimal , for decimals, or --decimal . to keep it as text"
            )
            raise (
                body.error(int(np.argmax(columns[i] == key)), message)
                if body
                else source.error(message)
            )


def _comma_numbers(source: DataFile, column: Keys) -> dict[str, int]:
    """The values with a comma and their rising keys, if the column is one of numbers."""
    vocabulary = source.draft.vocabulary
    keys = column[column >= FIRST_TEXT]
    if not all(map(_AMONG_NUMBERS.fullmatch, vocabulary.spell(keys[:_GLANCE]))):
        return {}
    keys = np.unique(keys)
    texts = vocabulary.spell(keys)
    commas = {text: key for text, key in zip(texts, keys.tolist(), strict=True) if "," in text}
    return commas if commas and all(map(_AMONG_NUMBERS.fullmatch, texts)) else {}


def _respell(source: DataFile, column: Keys, texts: dict[str, int]) -> None:
    old = np.fromiter(texts.values(), np.int64)
    new = source.draft.vocabulary.add([text.translate(_TO_POINT) for text in texts])
    changed = np.isin(column, old)
    column[changed] = new[np.searchsorted(old, column[changed])]
