"""Tables as they are really saved, in files, folders, archives and databases."""

import csv
import gzip
import re
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invariants import content, rows
from workbooks import zipped

import sparsefo
from sparsefo import DataError
from sparsefo.data import files
from sparsefo.data.structure import store_of
from sparsefo.data.text import read_text

HEADER = ("id", "name", "price")
ROWS = {("007", "Zoë Lee", "1.5"), ("7", "", "2"), ("NA", "Bo", "1234.25")}
CLEAN = "id,name,price\n007,Zoë Lee,1.5\n7,,2\nNA,Bo,1234.25\n"
SEMICOLONS = CLEAN.replace(",", ";")
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "grouped digits": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "Excel's hint": "sep=;\n" + SEMICOLONS,
    "quotes": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "padding": CLEAN.replace(",", " ,\t").replace("\n", " \n"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "leading separators": "".join("," + line for line in CLEAN.splitlines(keepends=True)),
    "title": "Prices\n" + CLEAN,
    "title with a comma": "Prices, March\n\n" + SEMICOLONS,
    "title as wide as the table": "Prices in Rome, Oslo, and Bern\n\n" + CLEAN,
    "padded titles": "Price list,,\nMade: today,,\n" + CLEAN,
    "comments": "# made by a, b, c\n" + CLEAN,
}


@pytest.mark.filterwarnings("ignore:.*(as a title|read as cp1252)")
@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_gives_the_same_table(read, form):
    structure = read("T.csv", SAVED[form])
    assert content(structure)[1] == {"T": ROWS}
    assert store_of(structure).relations["T"].column_names == HEADER


@given(
    st.lists(st.tuples(*[st.text('a1 ,;|"\n\t#', min_size=1, max_size=4)] * 2), max_size=6),
    st.sampled_from(",;|\t"),
)
def test_quoted_fields_are_read_as_python_writes_them(tmp_path_factory, table, separator):
    path = tmp_path_factory.getbasetemp() / "T.csv"
    with open(path, "w", newline="") as file:
        csv.writer(file, delimiter=separator, quoting=csv.QUOTE_ALL).writerows([("p", "q"), *table])
    assert rows(sparsefo.load(path, decimal=".", format="csv"), "T") == set(table)


def test_line_ends_within_quotes_survive_the_cuts_between_threads(read):
    table = {(str(i), f"line\n{i},\n") for i in range(60_000)}
    assert rows(read("T.csv", "p,q\n" + "".join(f'{p},"{q}"\n' for p, q in table)), "T") == table


@pytest.mark.parametrize(
    ("name", "text", "options", "expected"),
    [
        ("T.csv", "id\nNA\n7\n007\n", {}, [("NA",), ("7",), ("007",)]),
        ("T.csv", "name\na|b\nc\n", {}, [("a|b",), ("c",)]),
        ("T.tsv", "name\nLee, A\nLee, B\n", {}, [("Lee, A",), ("Lee, B",)]),
        ("T.csv", "first name,tags\nx,a|b\ny,c|d\n", {}, [("x", "a|b"), ("y", "c|d")]),
        ("T.csv", 'p,q\n#1,5" disk\n', {}, [("#1", '5" disk')]),
        ("T.csv", "p;q\n1,5;a,b\nNA;1,5\n", {}, [("1.5", "a,b"), ("NA", "1,5")]),
        ("T.csv", "p;q\n1,234;0,5\n", {}, [("1.234", "0.5")]),
        ("T.csv", "p;q\n1,234;x\n", {"decimal": "."}, [("1,234", "x")]),
        ("T.csv", "price\n1,5\n2,5\n", {"decimal": ","}, [("1.5",), ("2.5",)]),
        ("T.csv", "p,q\nx,y\n", {"header": False}, [("p", "q"), ("x", "y")]),
        ("T.csv", "List\np,q\nx,y\n", {"skip": 1}, [("x", "y")]),
        ("T.csv", "p q\nx  y\n", {"separator": "space"}, [("x", "y")]),
        ("T.csv", "p\nЖук\n".encode("cp1251"), {"encoding": "cp1251"}, [("Жук",)]),
        ("T.csv", "from,to\n1,2\n", {"format": "csv"}, [("1", "2")]),
        ("T.facts", '"a b"\t1,5\n#\t\n', {}, [('"a b"', "1,5"), ("#", "")]),
        ("T.csv", "p,q\n", {}, []),
    ],
)
def test_readings(read, name, text, options, expected):
    assert content(read(name, text, **options))[1] == {"T": set(expected)}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Monthly report\n\nname\nAnn\nBo\n", "as a title"),
        ("# Made: today\nname\nAnn\nBo\n", "as a title"),
        ("5\nAnn\nBo\n", "--no-header"),
    ],
)
def test_guesses_about_one_column_warn(read, text, warning):
    with pytest.warns(match=warning):
        assert rows(read("T.csv", text), "T") == {("Ann",), ("Bo",)}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Ann,Bo\nBo,Cy\n", "--no-header"),
        ("part,mass\n,(kg)\nbolt,2\n", "looks like units"),
        ("part,mass\nbolt,2\nTotal,2\n", "looks like a total"),
        ('part,mass\nbolt,"1,234.5"\n', "compare as text"),
        ("from,to,amount\n1,2,3\n", "--format csv reads it as a table"),
    ],
)
def test_doubtful_tables_warn(read, text, warning):
    with pytest.warns(match=warning):
        read("T.csv", text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p,q\n1,2\n3\n", "3: expected 2 fields, but found 1"),
        ('p,q\n"x\ny",2\n3,4,5\n', "4: expected 2 fields, but found 3"),
        ("p,q\n1,2,3\n4,5,6\n", "2: expected 2 fields, but found 3"),
        ("p,q\nx,y,z\nu,v,w\n", "2: expected 2 fields.*--skip"),
        ('p,q\n1,2\n3,"cut', "3: the quote at .* is never closed"),
        ('p,q\n"a"b,2\n', "2: text follows the closing quote"),
        ("p;q\nx;1\ny;1,234\n", "3: the comma in `1,234` may mark.*--decimal"),
        ("List\nname;city\nAl;Rome\n", "2: .*--skip 1.*--separator"),
        ("price\n1,5\n2,5\n", "2: .*--decimal"),
        ("p\nЖук\n".encode("cp1251"), "2: .*--encoding"),
        ("p\nZoë\n".encode() + b"\xe9\n", "3: .*--encoding"),
    ],
)
def test_errors_name_the_line_and_the_flag(read, text, message):
    with pytest.raises(DataError, match=f"T.csv:{message}"):
        read("T.csv", text)


def test_text_files_are_decoded_for_other_readers(save):
    assert read_text(save("f.fo", "∀x\r\ny\r".encode("utf-16"))) == "∀x\ny\n"
    assert read_text(save("f.fo", '“a”\n"b"\r\n'.encode("cp1252"))) == '“a”\n"b"\n'


def test_a_folder_or_archive_gives_a_relation_for_each_file(save, tmp_path):
    members = {
        "Knows.csv": "source,target\n1,2\n",
        "Red.TSV.gz": gzip.compress(b"v\n1\n"),
        "None.facts": "",
        "Road.gr": "p sp 3 1\na 2 1 5\n",
        "README.txt": "Read me",
        ".hidden.csv": '"',
    }
    for name, text in members.items():
        save(f"data/{name}", text)
    relations = {"Knows": {("1", "2")}, "Red": {("1",)}, "None": set(), "Road": {("2", "1")}}
    for path in tmp_path / "data", save("data.zip", zipped(members)):
        assert content(sparsefo.load(path)) == (set("123"), relations)


def test_sources_combine_and_can_be_named(save):
    graph, labels = save("g.txt", "1 2\n"), save("labels.csv", "from,to\n1,red\n")
    edges = {("1", "2"), ("2", "1")}
    assert content(sparsefo.load(labels, graph))[1] == {"E": edges, "labels": {("1", "red")}}
    named = sparsefo.load(f"Road={graph}", f"Colour={labels}")
    assert content(named)[1] == {"Road": edges, "Colour": {("1", "red")}}
    with pytest.raises(DataError, match=r"both give the relation `E`.*NAME=PATH"):
        sparsefo.load(graph, graph)


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_sqlite_is_read_without_a_trace(tmp_path, read, journal):
    path = tmp_path / "shop?.bin"
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            f"""PRAGMA journal_mode = {journal};
            CREATE TABLE "a""b"(id INTEGER PRIMARY KEY AUTOINCREMENT, price REAL, name);
            INSERT INTO "a""b" VALUES (1, 0.99, '007'), (2, 3.0, NULL);
            CREATE TABLE Empty(x); CREATE VIEW Seen AS SELECT 1;"""
        )
    before = path.read_bytes()
    expected = {'a"b': {("1", "0.99", "007"), ("2", "3", "")}, "Empty": set()}
    assert content(sparsefo.load(path))[1] == expected
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
    assert content(read("copy.gz", gzip.compress(before)))[1] == expected


def test_parquet_leaves_out_the_index_of_pandas(tmp_path):
    frame = pd.DataFrame({"id": [1, None], "name": ["007", "b"]}, index=[5, 3])
    frame.to_parquet(tmp_path / "T.parquet", index=True)
    assert content(sparsefo.load(tmp_path))[1] == {"T": {("1", "007"), ("", "b")}}


@pytest.mark.parametrize(
    ("name", "data", "options", "message"),
    [
        ("t.parquet", b"PAR1 cut", {}, "not a readable Parquet file"),
        ("t.db", b"SQLite format 3\0 cut", {}, "not a readable SQLite database"),
        ("t.db", b"text", {}, "not a SQLite database"),
        ("t.csv", b"p\n", {"format": "json"}, "there is no format `json`"),
        ("t.csv", b"p\n", {"encoding": "rot13"}, "not a known text encoding"),
        ("t.csv", b"p\n", {"separator": "::"}, "one character"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_files_and_bad_options_are_refused(read, name, data, options, message):
    with pytest.raises(DataError, match=message):
        read(name, data, **options)


def test_missing_data_is_refused(tmp_path):
    with pytest.raises(DataError, match=r"cannot read .*nothing: no such file"):
        sparsefo.load(tmp_path / "nothing")
    with pytest.raises(DataError, match="no file with a known suffix"):
        sparsefo.load(tmp_path)


def test_decompression_is_limited(read, monkeypatch):
    monkeypatch.setattr(files, "ALWAYS_ALLOWED", 1000)
    text = b"\n" * 10**6
    for data in gzip.compress(text), zipped({"T.csv": text}):
        with pytest.raises(DataError, match="decompress to more than the limit"):
            read("T", data)


def test_published_tables_hold_what_other_readers_find(outside_data):
    tables = outside_data / "tables"
    chinook = sparsefo.load(tables / "chinook.sqlite")
    with closing(sqlite3.connect(f"file:{tables / 'chinook.sqlite'}?immutable=1", uri=True)) as db:
        tracks = db.execute("SELECT * FROM Track").fetchall()
    assert rows(chinook, "Track") == {tuple("" if v is None else str(v) for v in t) for t in tracks}
    for folder in "java-pointsto", "lsqb-people", "lsqb-small":
        structure = sparsefo.load(tables / folder)
        for path in (tables / folder).iterdir():
            separator, first = ("|", 1) if path.suffix == ".csv" else ("\t", 0)
            lines = path.read_text().splitlines()[first:]
            assert rows(structure, path.stem) == {tuple(line.split(separator)) for line in lines}
