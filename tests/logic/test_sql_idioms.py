"""Each formula in the language page's tables means what the SQL beside it means to SQLite."""

import re
import sqlite3
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

import pytest

import sparsefo

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
RELEASED_PAGE = (ROOT / "tests/stored/v1/docs/language.md").read_text(encoding="utf-8")
IDIOM = re.compile(r"^\| [\w -]+ \| `((?:SELECT|WITH) .*)` \| `(.*)` \|$", re.MULTILINE)
IDIOMS, RELEASED_IDIOMS = IDIOM.findall(PAGE), IDIOM.findall(RELEASED_PAGE)
CONSTRAINTS = re.findall(r"^\| `([A-Z ]+ \(.*\))` \| `(.*)` \|$", PAGE, re.MULTILINE)
TABLES = """
CREATE TABLE Artist(ArtistId, Name);
CREATE TABLE Album(AlbumId PRIMARY KEY, Title, ArtistId);
INSERT INTO Artist VALUES (1, 'Ana'), (2, 'Bo'), (3, 'Cy'), (4, 'Bo');
INSERT INTO Album VALUES (1, 'Dawn', 1), (2, 'Dusk', 1), (3, 'Bo', 3), (4, 'Eve', NULL);
"""
TRACK = "CREATE TABLE Track(TrackId, AlbumId, Composer, Price{}){};"
TRACKS = [
    (1, 1, "Ana", 0.75),
    (2, 1, None, 1.5),
    (3, 2, "Di", 0.5),
    (3, 2, "Di", 0.5),
    (4, None, "Di", 2.0),
    (5, 1, None, None),
]
ODD_TRACKS = [
    *TRACKS,
    (None, 2, "Ed", 1.0),
    (6, 9, "Flo", 1.0),
    (7, 1, "Gus", 0.0),
    (1, 2, "Ho", 1),
]


def write(database, tracks, constraint=""):
    keyed = " WITHOUT ROWID" * constraint.startswith("PRIMARY")  # Only so is a key never null.
    track = TRACK.format(constraint and f", {constraint}", keyed)
    database.executescript(f"PRAGMA foreign_keys = ON; {TABLES} {track}")
    database.executemany("INSERT INTO Track VALUES (?, ?, ?, ?)", tracks)
    database.commit()


def stored(path, tracks):
    with closing(sqlite3.connect(path)) as database:
        write(database, tracks)
    return sparsefo.load(path)


def test_the_page_has_both_tables():
    assert (len(IDIOMS), len(CONSTRAINTS), len(RELEASED_IDIOMS)) == (18, 5, 12)


@pytest.mark.parametrize(("sql", "formula"), IDIOMS)
def test_a_formula_gives_the_same_rows(sql, formula, tmp_path):
    data = stored(tmp_path / "music.sqlite", TRACKS)
    with closing(sqlite3.connect(tmp_path / "music.sqlite")) as database:
        expected = Counter(database.execute(sql))
    assert Counter(sparsefo.query(data, formula.replace(r"\|", "|"))) == expected != {}


@pytest.mark.parametrize(("constraint", "sentence"), CONSTRAINTS)
def test_a_sentence_accepts_the_same_tables(constraint, sentence, tmp_path):
    outcomes = set()
    for number, track in enumerate(ODD_TRACKS):
        tracks, accepted = [TRACKS[0], track], False
        with closing(sqlite3.connect(":memory:")) as database, suppress(sqlite3.IntegrityError):
            write(database, tracks, constraint)
            accepted = True
        data = stored(tmp_path / f"{number}.sqlite", tracks)
        assert bool(sparsefo.check(data, sentence.replace(r"\|", "|"))) == accepted, track
        outcomes.add(accepted)
    assert outcomes == {True, False}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("sql", "formula"), RELEASED_IDIOMS)
def test_the_idioms_of_the_first_release_give_the_same_set(sql, formula, tmp_path):
    tracks = [(1, 1, "Ana", 0.99), (2, 1, None, 1.99), (3, 2, "Di", 0.5)]
    with closing(sqlite3.connect(tmp_path / "music.sqlite")) as database:
        write(database, tracks)
        database.executescript("DELETE FROM Album WHERE AlbumId = 4")
        expected = {tuple(map(str, row)) for row in database.execute(sql)}
    rows = sparsefo.query(sparsefo.load(tmp_path / "music.sqlite"), formula.replace(r"\|", "|"))
    assert {tuple(map(str, row)) for row in rows} == expected != set()
