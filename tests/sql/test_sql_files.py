"""An engine reads a file as the native reader does, or else the file is handed over."""

from datetime import UTC, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from command_line import sparsefo_command
from sql_engines import address, raw, read_by_engine, spelled_answers

import sparsefo

pytestmark = pytest.mark.filterwarnings("ignore")

PLAIN = {
    "integers": ["1", "-20", "NA", "0"],
    "long": ["1", "123456789012345678901234567890"],
    "decimals": ["1.50", "-2", "0.125", "", "1.5"],
    "exponents": ["1e3", "2", "-1.5E-07", ".5"],
    "zeros": ["007", "7"],
    "dates": ["2024-02-29", "0001-01-01"],
    "no_date": ["2023-02-29", "2024-01-01"],
    "instants": ["2024-01-01", "2024-01-01T10:00:00.25+05:30", "1969-12-31 23:59Z"],
    "seconds": ["2024-01-01T10:00:00Z", "1969-12-31 23:59:59"],
    "times": ["9:00", "10:00:30.5"],
    "truths": ["TRUE", "false"],
    "quoted": ['"a,b"', '"say ""x"""', '""'],
    "nothing": ["", "NA"],
    "mixed": ["1", "true"],
}
DOUBTFUL = {
    "padded": [" 1", "2"],
    "not_a_number": ["1", "nan"],
    "lines": ['"a\nb"', "c"],
    "header": ["1", "c"],
    "rare_zone": ["2024-01-01 10:00+01"],
    "escapes": ['"a\\"b"', "d"],
}
SHOWN = "{r.k, r.c, coalesce(r.c, r.c) as v, count(o in T: o.c = r.c) as n for r in T} order by r"


@pytest.fixture(autouse=True)
def small_files_too(monkeypatch):
    read_by_engine(monkeypatch)


def is_handed(data):
    plan = sparsefo.explain(data, "{r in T: r.c is null}").plan
    return not any(part.operator == "file" or '"T"' in part.text for part in plan)


def same_as_native(engine, path, **options):
    """Whether the engine read the file itself."""
    structure, data = sparsefo.load(path, **options), sparsefo.connect(raw(engine), path, **options)
    found, expected = (list(map(repr, sparsefo.query(each, SHOWN))) for each in (data, structure))
    assert found == expected
    if engine != "spark":
        assert spelled_answers(data, "T(c: x)") == spelled_answers(structure, "T(c: x)")
    return not is_handed(data)


def csv(folder, cells, name="T.csv"):
    (folder / name).write_text("k,c\n" + "".join(f"x{i},{c}\n" for i, c in enumerate(cells)))
    return folder / name


@pytest.mark.parametrize("name", [*PLAIN, *DOUBTFUL])
def test_cells_of_text(name, tmp_path):
    path = csv(tmp_path, (PLAIN | DOUBTFUL)[name])
    assert same_as_native("duckdb", path, null="NA") == (name in PLAIN)


@pytest.mark.parametrize(
    ("late", "is_read"),
    [(b"x,2.5", True), (b"x,word", True), (b"x, 1", False), (b",", False), (b"\xe9,1", False)],
)
def test_a_cell_far_from_the_ends_decides(late, is_read, tmp_path, monkeypatch):
    monkeypatch.setattr("sparsefo.sql.tables.delimited._ENDS", 32)
    (path := tmp_path / "T.csv").write_bytes(b"k,c\n" + b"x,1\n" * 20 + late + b"\nx,1" * 20)
    assert same_as_native("duckdb", path) == is_read


@pytest.mark.parametrize(
    ("cells", "type", "is_read"),
    [
        (["1", "2"], "text", True),
        (["1", "2"], "decimal", True),
        (["0.1", "2"], "float", True),
        (["2024-01-31"], "timestamp", True),
        (["007", "1"], "integer", False),
        (["31/01/2024"], "date:%d/%m/%Y", False),
    ],
)
def test_declared_types(cells, type, is_read, tmp_path):
    csv(tmp_path, cells)
    (tmp_path / "other.jsonl").write_text('{"z": 1}\n')
    assert same_as_native("duckdb", tmp_path, types={"c": type, "z": "text"}) == is_read


@pytest.mark.parametrize(
    ("content", "formula", "options"),
    [
        ("k,c\n" + "a,1\n" * 300 + "b\n" + "a,1\n" * 9, "r.c > 0", []),
        ("k,c\n" + "a,1\n" * 3000 + "b,N/A\n" + "a,1\n" * 9, "r.c > 0", []),
        ("k,c\n" + "a,b\n" * 3000 + "b,NULL\n" + "a,b\n" * 9, "r.c is not null", []),
        ("k,c\n" + "a,1\n" * 30 + "Total,30\n", "r.c = 1", []),
        ("k;c\n" + "a;1\n" * 30 + "b;1,5\n" + "a;1\n" * 9, "r.c = 1", []),
        ("k,c\r\n" + "a,1\r\n" * 30 + "b,2\r\n\r\n", "r.c = 1", []),
        ("a|1\nb|2\n", "r.column2 = 1", ["--no-header"]),
        ("k,c\na,1\n", "r.c = 1", ["--type", "nothing=text"]),
    ],
    ids=["ragged", "misfit", "mark", "total", "comma", "crlf", "headless", "no_column"],
)
def test_messages_are_the_native_ones(content, formula, options, tmp_path, monkeypatch):
    monkeypatch.setattr("sparsefo.sql.tables.delimited._ENDS", 64)
    (path := tmp_path / "T.csv").write_text(content, newline="")
    arguments = ["check", path, f"forall r in T. {formula}", *options]
    assert sparsefo_command(*arguments, "--on", "duckdb") == sparsefo_command(*arguments)


AT = datetime(2024, 10, 27, 0, 45, 0, 5, UTC)
TYPED = {
    "decimal": (pa.array([Decimal("1.50"), None, Decimal(-2)], pa.decimal128(38, 2)), True),
    "unsigned": (pa.array([2**64 - 1, 0], pa.uint64()), True),
    "single": (pa.array([0.1, float("nan"), 1e-9], pa.float32()), True),
    "coded": (pa.array(["b", "", "b"]).dictionary_encode(), True),
    "bytes": (pa.array([b"ab", b"\xff\x00", "é".encode(), "\u00ad".encode()]), True),
    "nanoseconds": (pa.array([1, 10**18], pa.timestamp("ns")), True),
    "zoned": (pa.array([AT], pa.timestamp("us", "Europe/Berlin")), True),
    "endless": (pa.array([2**31 - 1, -(2**31) + 1, 0], pa.date32()), True),
    "list": (pa.array([[1], None]), False),
    "duration": (pa.array([5, 86_400], pa.duration("s")), False),
}


def parquet(path, cells, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table({"k": range(len(cells)), "c": cells}), path, **options)
    return path


@pytest.mark.parametrize("name", TYPED)
def test_types_of_parquet(name, tmp_path):
    cells, is_read = TYPED[name]
    assert same_as_native("duckdb", parquet(tmp_path / "T.parquet", cells)) == is_read


@pytest.fixture(params=["duckdb", pytest.param("spark", marks=pytest.mark.spark)])
def reader(request):
    address(request.param)
    return request.param


def test_parquet_in_partitions(reader, tmp_path):
    for year, cells in {"9": [1, 2], "10": [2], "NULL": [3, 3, 1]}.items():
        parquet(tmp_path / "a b%" / "T" / f"year={year}" / "part-0.parquet", cells)
    folder = tmp_path / "a b%"
    assert reader == "spark" or same_as_native(reader, folder)
    text = "{r in T: r.year is null | r.year + r.c > 10} order by r"
    data = sparsefo.connect(raw(reader), folder)
    assert list(sparsefo.query(data, text)) == list(sparsefo.query(sparsefo.load(folder), text))
    assert not is_handed(data)


def test_text_in_parts(reader, tmp_path):
    (folder := tmp_path / "T").mkdir()
    for number, cells in enumerate([PLAIN["instants"], PLAIN["seconds"]], 9):
        csv(folder, cells, f"part-{number}.csv")
    rule = 'rule r: forall r in T. r.c > "1970-01-01"'
    data, structure = sparsefo.connect(raw(reader), folder), sparsefo.load(folder)
    found, expected = (sparsefo.check(each, rule).rules[0] for each in (data, structure))
    assert list(found.counterexamples) == list(expected.counterexamples)
    assert reader == "spark" or str(found) == str(expected)
    assert not is_handed(data)


def test_a_database_file_is_attached(tmp_path):
    import duckdb

    with duckdb.connect(path := tmp_path / "it's.duckdb") as database:
        database.execute(
            "CREATE TABLE T AS SELECT range AS k, range % 2 AS c, [range] AS l FROM range(5);"
            "DELETE FROM T WHERE k = 1; CREATE VIEW V AS FROM T WHERE c = 0;"
            "CREATE SCHEMA s; CREATE TABLE s.U AS SELECT 'a' AS u"
        )
    before, data = path.read_bytes(), sparsefo.connect(raw("duckdb"), path)
    assert same_as_native("duckdb", path)
    assert sparsefo.count(data, "{v in V, u in `s.U`}") == 3
    assert list(sparsefo.query(data, '{r.k for r in T: r.l = "[2]"}')) == [(2,)]
    assert path.read_bytes() == before
    assert raw("duckdb").execute("FROM duckdb_databases() WHERE path LIKE '%it%'").fetchall() == []


def test_a_later_call_finds_the_same_database_empty(tmp_path, monkeypatch):
    import duckdb

    from sparsefo.sql.sessions import embedded

    (spills := tmp_path / "spills").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(spills))
    monkeypatch.setattr(embedded, "_MOST_KEPT", 1 << 40)
    data = sparsefo.connect("duckdb", csv(tmp_path, ["1", "2"]))
    assert sparsefo.count(data, "{r in T: r.c > 1}") == 1
    monkeypatch.delattr(duckdb, "connect")
    assert sparsefo.count(data, "{r in T: r.c > 0}", threads=1) == 2
    ((database, _),) = embedded._spares.values()
    left = "SELECT SUM(memory_usage_bytes), current_setting('threads') FROM duckdb_memory()"
    assert database.execute(left).fetchall() == [(0, 1)]
    assert not any(spills.iterdir())
