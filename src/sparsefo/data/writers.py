"""Rows as CSV, JSON Lines or Parquet, and whole stores as folders of CSV.

Rows arrive in batches, each a sequence of columns, so that no result has to fit in memory. A column
holds typed values, or else numbers of elements, which need the universe.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.atomic import atomic_file, atomic_folder
from sparsefo.data.json_text import json_text
from sparsefo.data.ranking import is_number
from sparsefo.data.store import Relation, Store, Universe
from sparsefo.data.written import Batches, only_elements, slices_of, to_json
from sparsefo.errors import DataError

UNIVERSE_FILE = "_universe.csv"
"""In a folder, the elements that no row holds. It gives no relation.

It also marks the folder as plain CSV, about which nothing is to be guessed.
"""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_rows(
    path: str | os.PathLike[str],
    universe: Universe | None,
    names: Sequence[str],
    batches: Batches,
    spreadsheet_safe: bool = False,
) -> None:
    """Write a file, whole or not at all, in the format that its suffix names."""
    suffix = Path(path).suffix.lower()
    if suffix not in ("", ".txt", ".csv", ".jsonl", ".ndjson", ".parquet"):
        raise DataError(f"cannot write {os.fspath(path)}: name it .csv, .jsonl or .parquet")
    with atomic_file(path) as file:
        if suffix == ".parquet":
            from sparsefo.data.arrow_output import write_parquet

            write_parquet(file, universe, names, batches)
        elif suffix in (".jsonl", ".ndjson"):
            _write_json_lines(file, universe, names, batches)
        else:
            write_csv(file, universe, names, batches, spreadsheet_safe)


def write_csv(
    stream: BinaryIO,
    universe: Universe | None,
    names: Sequence[str],
    batches: Batches,
    spreadsheet_safe: bool = False,
) -> None:
    """A header and the rows, in UTF-8.

    ``spreadsheet_safe`` puts an apostrophe before any text that a spreadsheet would run.
    """
    for block in csv_blocks(universe, names, batches, spreadsheet_safe):
        stream.write(block)


def csv_blocks(
    universe: Universe | None, names: Sequence[str], batches: Batches, spreadsheet_safe: bool
) -> Iterator[bytes]:
    yield csv_of_texts([[name] for name in names], spreadsheet_safe) if names else b"\n"
    for columns in slices_of(batches):
        if universe is None or (elements := only_elements(columns)) is None:
            from sparsefo.data.arrow_output import csv_of_columns

            yield csv_of_columns(universe, columns, spreadsheet_safe)
        elif spreadsheet_safe:
            yield csv_of_texts([universe.spellings(ids) for ids in elements], spreadsheet_safe)
        else:
            yield universe.to_csv(elements)


def write_store(store: Store, folder: str | os.PathLike[str]) -> None:
    """Write a new folder of CSV files from which ``load`` gives the same structure."""
    with atomic_folder(folder) as scratch:
        in_a_row = np.zeros(len(store) + 1, dtype=bool)  # The last entry is for EMPTY.
        for stem, relation in zip(_stems(store.relations), store.relations.values(), strict=True):
            _write_relation(scratch, stem, store.universe, relation)
            for column in relation.columns:
                in_a_row[column] = True
        isolated = np.flatnonzero(~in_a_row[:-1]).astype(np.int32)
        write_rows(scratch / UNIVERSE_FILE, store.universe, ["element"], [[isolated]])


def _write_relation(folder: Path, stem: str, universe: Universe, relation: Relation) -> None:
    if relation.columns:
        given = relation.column_names or [""] * len(relation.columns)
        names = [name or f"c{i}" for i, name in enumerate(given, 1)]
        write_rows(folder / f"{stem}.csv", universe, names, [relation.columns])
    elif relation.rows:
        (folder / f"{stem}.facts").write_bytes(b"()\n")  # CSV has no row without fields.
    else:
        (folder / f"{stem}.csv").touch()


def _stems(names: Iterable[str]) -> Iterator[str]:
    """File names in which odd characters are %-escaped, and which differ in more than case."""
    from urllib.parse import quote

    taken = {Path(UNIVERSE_FILE).stem}
    for name in names:
        stem = "".join(c if c.isalnum() else quote(c, safe="") for c in name).replace(".", "%2E")
        if stem.casefold() in taken:
            stem = "".join(f"%{byte:02X}" for byte in name.encode())
        taken.add(stem.casefold())
        yield stem


def csv_of_texts(columns: list[list[str]], spreadsheet_safe: bool) -> bytes:
    if spreadsheet_safe:
        columns = [[_defuse(text) for text in column] for column in columns]
    vocabulary = native.Vocabulary()
    return vocabulary.write_csv([vocabulary.add(column) for column in columns])


def _defuse(text: str) -> str:
    runs = text.startswith(_FORMULA_STARTS) or text.lstrip().startswith(_FORMULA_STARTS)
    return "'" + text if runs and not is_number(text) else text


def _write_json_lines(
    stream: BinaryIO, universe: Universe | None, names: Sequence[str], batches: Batches
) -> None:
    keys = [json_text(name, escapes=False).replace("%", "%%") for name in names]
    line = "{" + ", ".join(key + ": %s" for key in keys) + "}\n"
    for columns in slices_of(batches):
        cells = [to_json(universe, column) for column in columns]
        stream.write("".join(line % row for row in zip(*cells, strict=True)).encode())
