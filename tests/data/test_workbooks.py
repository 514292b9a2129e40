"""Workbooks: every format, typed cells, what a sheet hides, and the limits on reading one."""

import datetime
import io
import signal
import subprocess
import zipfile

import openpyxl
import pytest
from invariants import content, rows
from workbooks import ods, ods_rows, sheet_data, xls, xlsb, xlsb_rows, xlsx, zipped

from sparsefo import DataError, limits
from sparsefo.data.readers import sheet_stream
from sparsefo.data.structure import store_of
from sparsefo.errors import MemoryLimitError, TimeLimitError
from sparsefo.values.types import ValueType

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [["id", "price"], ["007", 3.0], ["Zoë", 1.5]]
ITEMS = {"Items": {("007", "3"), ("Zoë", "1.5")}}


def written(table, change=lambda sheet: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Items"
    for row in table:
        book.active.append(row)
    change(book.active)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "xlsb", "ods"])
def test_every_format_is_known_by_its_content_and_its_name(read, suffix):
    data = {
        "xlsx": written(ROWS),
        "xls": xls(ROWS),
        "xlsb": xlsb(xlsb_rows(ROWS)),
        "ods": ods(ods_rows(ROWS)),
    }[suffix]
    assert content(read("book", data))[1] == ITEMS
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as stored:  # Not compressed, so its names show through.
        stored.writestr(f"book.{suffix}", data)
        stored.writestr("README", "")
    assert content(read("all.zip", archive.getvalue()))[1] == ITEMS
    with pytest.raises(DataError, match=r"truncated|not a readable workbook"):
        read(f"cut.{suffix}", data[: len(data) // 3])


def test_text_under_the_name_of_a_workbook_is_read_as_text(read):
    assert content(read("Items.xls", "id\tprice\n007\t3\nZoë\t1.5\n"))[1] == ITEMS


def test_a_title_is_skipped_and_rows_know_their_place(read):
    cells = {"B1": "Price list", "B3": "id", "C3": "price", "B4": "007", "C4": 3.0, "B6": 7}
    with pytest.warns(match="as a title"):
        structure = read("shop.xlsx", xlsx(sheet_data(cells)))
    assert content(structure)[1] == {"Items": {("007", "3"), ("7", "")}}
    table = store_of(structure).tables["Items"]
    assert table.column_names == ("id", "price")
    assert table.place(1).endswith("shop.xlsx, sheet `Items`:6")
    assert rows(read("shop.xlsx", xlsx(sheet_data(cells)), skip=2), "Items") == rows(
        structure, "Items"
    )


def test_cells_keep_their_types(read):
    day, hours = datetime.date(2024, 1, 31), datetime.timedelta(hours=30)
    noon = datetime.datetime(2024, 1, 31, 12)
    table = [
        list("abcdefghi"),
        [1, 1, "10115", True, day, noon, datetime.time(9), hours, "2024-01-31"],
        ["NA", 0.5, "20095", False, None, day, None, None, None],
    ]
    items = store_of(read("b.xlsx", written(table), null="NA")).tables["Items"]
    kinds = "integer float text boolean date timestamp time duration date"
    assert [items.type_of(i) for i in range(9)] == list(map(ValueType, kinds.split()))
    first = [1, 1.0, "10115", True, day, noon, datetime.time(9), hours, day]
    assert [items.column(i).to_python()[0] for i in range(9)] == first


def test_only_text_has_decimal_commas(read):
    table = [["a", "b"], ["0,5", 1.234], [1.234, 2.345], ["1.234", 1]]
    found = rows(read("b.xlsx", written(table), decimal=","), "Items")
    assert found == {("0.5", "1.234"), ("1.234", "2.345"), ("1234", "1")}


def with_cell(cell, settings=""):
    return xlsx(sheet_data({"A1": "id", "B1": "total", "A2": 1, "B2": cell}), settings)


STALE = '<calcPr fullCalcOnLoad="1"/>'


@pytest.mark.parametrize(
    ("data", "value", "warning"),
    [
        (written([["id", "total"], [1, "=2+3"]]), "", r"`Items` has formulas without a .* from B2"),
        (with_cell('><f t="shared" si="0"/>'), "", "without a saved value"),
        (with_cell("><f>2+3</f><v>0</v>", STALE), "0", "all saved as 0"),
        (with_cell('t="e"><f>1/0</f><v>#DIV/0!</v>'), "", "show an error"),
        (ods(ods_rows([["id", "total"], [1, 'table:formula="of:=2+3"']])), "", "without a saved"),
        (with_cell("><f>2+3</f><v>5</v>", STALE), "5", None),
        (with_cell("><f>1-1</f><v>0</v>"), "0", None),
        (with_cell('t="str"><f>""</f><v></v>'), "", None),
    ],
    ids=range(8),
)
def test_formulas_without_a_value_are_told(read, recwarn, data, value, warning):
    if warning:
        with pytest.warns(match=warning):
            structure = read("book", data)
    else:
        structure = read("book", data)
    assert rows(structure, "Items") == {("1", value)}
    assert not recwarn


def test_merged_cells_and_repeated_headers_are_told(read):
    table = [["team", "name"], ["red", "Ann"], [None, "Bo"]]
    with pytest.warns(match="merged, from row 2"):
        read("b.xlsx", written(table, lambda sheet: sheet.merge_cells("A2:A3")))
    with pytest.warns(match="1 repeat of the header, from row 4"):
        assert content(read("b.xlsx", written(ROWS + ROWS)))[1] == ITEMS


def test_a_style_far_away_is_no_cell(read):
    def style(sheet):
        sheet["ZZ100000"].font = openpyxl.styles.Font(bold=True)

    assert content(read("b.xlsx", written(ROWS, style)))[1] == ITEMS


def test_many_batches_make_one_table(read):
    table = [["n", "name"], *([n, f"x{n}"] for n in range(20_000))]
    found = rows(read("b.ods", ods(ods_rows(table))), "Items")
    assert found == {(str(n), name) for n, name in table[1:]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xlsx(sheet_data({"A1": 1, "XFD1048576": 2})), "`Items` spreads 2 cells"),
        (xlsx('<dimension ref="A1"/>' + sheet_data({"A1": 1, "XFD1048576": 2})), "stray cells"),
        (zipped({"a": "b"}), "not a readable workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a readable workbook, or one with a password"),
    ],
    ids=range(4),
)
def test_refusals(read, data, message):
    with pytest.raises(DataError, match=message):
        read("t.xlsx", data)


@pytest.mark.parametrize("error", [TimeLimitError, MemoryLimitError, KeyboardInterrupt])
def test_limits_end_a_library_that_never_returns(read, monkeypatch, tmp_path, error):
    """The stand-in for the library takes memory or sends Ctrl-C, and then waits for good."""
    action = {
        TimeLimitError: "",
        MemoryLimitError: "held = b'x' * 2**27",
        KeyboardInterrupt: f"os.kill(os.getppid(), {signal.SIGINT.value})",
    }[error]
    (tmp_path / "python_calamine.py").write_text(f"import os, signal\n{action}\nsignal.pause()")
    monkeypatch.syspath_prepend(tmp_path)
    started, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[0]
    )
    own = sheet_stream._resident_bytes("self")
    if error is MemoryLimitError and not own:
        pytest.skip("the memory of another process is read from /proc")
    control = limits.make_control(
        timeout=0.3 if error is TimeLimitError else 60,
        memory_limit=own + 2**26 if error is MemoryLimitError else None,
    )
    with pytest.raises(error), limits.limited(control):
        read("b.xlsx", xlsx(sheet_data({"A1": 1})))
    assert [process.returncode for process in started] in ([-signal.SIGKILL], [])
