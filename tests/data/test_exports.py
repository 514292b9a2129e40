"""Tables as R, Spark and the shells of databases write them."""

import datetime
import warnings

import pyarrow as pa
import pytest
from invariants import rows
from workbooks import ods, sheet_data, xlsx

import sparsefo
from sparsefo import DataError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (" id | name \n----+------\n  1 | Ann\n  2 | Bo\n(2 rows)\n\n", "dashes|count of the rows"),
        ("id|name\n1|Ann\n2|Bo\n(2 rows)\n", "count of the rows"),
        ("id,name\r\n--,----\r\n1,Ann\r\n2,Bo\r\n\r\n(2 rows affected)\r\n", "dashes|count of"),
        ("| id | name |\n|---:|:-----|\n| 1 | Ann |\n| 2 | Bo |\n", "dashes"),
        ('"name"\t"z"\n"1"\t"Ann"\t\n"2"\t"Bo"\t5\n', "R's name of the row"),
    ],
)
def test_what_surrounds_the_rows(read, text, warning):
    with pytest.warns(match=warning):
        data = read("T.csv", text)
    assert {row[:2] for row in rows(data, "T")} == {("1", "Ann"), ("2", "Bo")}
    assert sparsefo.check(data, 'exists t in T. t.name = "Bo"').holds


def test_escapes_in_skipped_lines_move_no_row(read):
    with pytest.warns(match="is read as a quote"):
        data = read("T.csv", '"\\\\\\\\\\\\"\nid,note\n1,"\\""\n', skip=1)
    assert sparsefo.check(data, "exists t in T. t.id = 1").holds


def test_a_blank_row_of_a_sheet_is_not_skipped_in_silence(read):
    data = read("b.xlsx", xlsx(sheet_data({"A1": "size", "A2": 1, "A4": 2})))
    assert sparsefo.count(data, "Items(x)") == 2
    with pytest.warns(match="from row 3 on"):
        assert sparsefo.check(data, "forall t in Items. t.size is not null").holds


def test_a_declared_date_in_another_form_asks_for_a_pattern(read):
    with pytest.raises(DataError, match="give its pattern"):
        read("T.csv", "day\n31/01/2024\n", types={"day": "date"})


def test_a_lazy_frame_is_collected():
    frame = pytest.importorskip("polars").LazyFrame({"size": [1, 2]})
    assert sparsefo.count(sparsefo.Structure.from_relations({"T": frame}), "T(x)") == 2


def test_single_dashes_are_cells(read):
    assert rows(read("T.csv", "p,q\n-,-\nx,y\n"), "T") == {("-", "-"), ("x", "y")}


@pytest.mark.parametrize(
    ("cell", "value"),
    [(r'"say \"hi\""', 'say "hi"'), (r'"a\",b"', 'a",b'), ('"\\"\n\\\\"', '"\n\\')],
)
@pytest.mark.parametrize("header", ["id,note,more\n", ""])
def test_quotes_escaped_by_backslashes(read, header, cell, value):
    with pytest.warns(match="is read as a quote"):
        data = read("T.csv", f'{header}1,{cell},""\n2,a\\b,c\n', header=bool(header))
    assert rows(data, "T") == {("1", value, ""), ("2", "a\\b", "c")}


def test_a_backslash_before_a_closing_quote_is_text(read):
    data = read("T.csv", 'id,path\n1,"C:\\"\n2,"\\\\host\\"\n')
    assert rows(data, "T") == {("1", "C:\\"), ("2", "\\\\host\\")}


@pytest.mark.parametrize(
    "text",
    [
        "name,type\nid,int\nname,text\ntype,text\n",
        "employee,salary\nemployee,10\nAnn,12\n",
        "user,role\nAnn,user\nBo,admin\n",
        "\ufeff\ufeffid,size\n1,size\n",
    ],
)
def test_a_name_that_is_also_a_cell_casts_no_doubt_on_a_plain_header(read, text):
    first = text.lstrip("\ufeff").partition(",")[0]
    assert sparsefo.check(read("T.csv", text), f"forall t in T. t.{first} is not null").holds


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,size\n1,2\nsize,id\n3,4\n", "line 3 repeats the header in another order"),
        ("name\nAnn\nname\nBo\n", "line 3 repeats the header,"),
        ("url,tags|more\na,b|c\n", "split at bars, though commas fit too"),
        ("id\n1\n2\n(2 rows)\n", "looks like a total"),
        ("id,name\n1,'Ann'\n2,'Bo'\n", "quotes in cells such as `'Ann'`"),
        ('id,zip\n1,="001"\n2,="002"\n', "quotes in cells"),
    ],
)
def test_doubtful_rows_warn(read, text, warning):
    with pytest.warns(match=warning):
        read("T.csv", text)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("T.csv", "version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        ("T.parquet", "version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        ("T.xls", "<html><table></table></html>", "HTML or XML"),
        ("dump.sql", "-- A dump\n\nCREATE TABLE t(a int);\n", "looks like SQL"),
        ("T.csv", '"id" "name"\n"1" 1 "Ann"\n', "--separator space"),
    ],
)
def test_refusals_name_the_cause(read, name, text, message):
    with pytest.raises(DataError, match=message):
        read(name, text)


def test_an_oversized_open_document_is_not_called_another_format(read):
    cell = 'office:value-type="float" office:value="1" table:number-columns-repeated="16000"'
    row = f'<table:table-row table:number-rows-repeated="1000000"><table:table-cell {cell}/>'
    with pytest.raises(DataError, match=r"too large|limit"):
        read("T.ods", ods(row + "</table:table-row>"))


def test_parts_without_a_header_name_the_option(save):
    save("T/part-0.csv", "Ann,Rome\n")
    with pytest.raises(DataError, match="--no-header"):
        sparsefo.load(save("T/part-1.csv", "Bo,Oslo\n").parent)


def test_a_warning_is_not_repeated_for_every_part(save):
    paths = [save(f"T/part-{i}.csv", "name\nZoë\n".encode("cp1252")) for i in range(9)]
    with warnings.catch_warnings(record=True, action="always") as said:
        notes = sparsefo.load(paths[0].parent).notes
    assert (len(said), sum("cp1252" in note for note in notes)) == (3, 9)


@pytest.mark.parametrize(
    ("cells", "rule", "warning"),
    [
        ("Ann NA", "t.x is not null", "`NA` at .*T.csv:3; give --null NA"),
        ("\\N Bo", "t.x is not null", r"--null '\\N'"),
        ("TRUE NA", 't.x != "true"', "not compared as a boolean"),
        ("t f", 't.x != "false"', "has `t`"),
    ],
)
def test_text_that_stands_for_something_else_passes_no_rule_in_silence(read, cells, rule, warning):
    text, rule = "\n".join(["x", *cells.split()]), f"forall t in T. {rule}"
    with pytest.warns(match=warning):
        assert sparsefo.check(read("T.csv", text), rule).holds
    assert sparsefo.check(read("T.csv", text, types={"x": "text"}), rule).holds


def test_numbers_that_are_stored_as_text_are_not_ordered_in_silence():
    table = pa.table({"low": ["10", "5"], "high": ["9", "6"], "zip": ["10", "20"]})
    data = sparsefo.Structure.from_relations({"T": table})
    with pytest.warns(match="(?s)letter by letter.*--type low=number"):
        assert sparsefo.check(data, "forall t in T. t.low < t.high").holds
    assert sparsefo.check(data, 'forall t in T. t.zip < "30"').holds


def test_intervals_of_duckdb_are_durations(tmp_path):
    duckdb = pytest.importorskip("duckdb")
    with duckdb.connect(tmp_path / "a.duckdb") as database:
        database.sql("CREATE TABLE T AS FROM VALUES (INTERVAL '2 days 1 hour'), (NULL) AS v(took)")
    answers = sparsefo.query(sparsefo.load(tmp_path / "a.duckdb"), "{t.took for t in T}")
    assert list(answers) == [(datetime.timedelta(hours=49),), (None,)]


@pytest.mark.parametrize(("first", "is_open"), [("1/2/2024", True), ("31/1/2024", False)])
def test_advice_on_dates_does_not_guess_their_order(read, first, is_open):
    with pytest.raises(sparsefo.FormulaError, match="%d/%m/%Y") as caught:
        sparsefo.check(read("T.csv", f"day\n{first}\n3/4/2024\n"), "exists t in T. t.day < t.day")
    assert ("%m/%d/%Y" in str(caught.value)) == is_open


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("source target\nsource a\na target\n", "if it is a header, give --header"),
        ("source target\n------ ------\n1 2\n2 3\n", "units or a rule"),
        ("source,target,km\n-,-,-\n1,2,5\n2,3,7\n", "units or a rule"),
    ],
)
def test_doubtful_first_edges_warn(read, text, warning):
    with pytest.warns(match=warning):
        read("g.txt", text, header=True if "-" in text else None)


def test_a_vertex_may_be_named_like_its_column(read):
    assert rows(read("g.csv", "source,target\nsource,a\n", directed=True), "E") == {("source", "a")}


@pytest.mark.parametrize(
    ("head", "row"), [('"size","kind"\n', '"{}",1,"x"\n'), ("size,kind\n----,----\n", "{},x\n")]
)
def test_an_engine_reads_a_large_export_as_the_reader_here_does(save, head, row):
    pytest.importorskip("duckdb")
    path = save("T.csv", head + "".join(row.format(10**50 + i) for i in range(20_000)))
    with pytest.warns(match="R's name|dashes"):
        assert sparsefo.check(sparsefo.connect("duckdb", path), 'forall t in T. t.kind = "x"').holds
