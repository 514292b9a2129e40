"""A seeded mutation fuzzer for every parser that this project wrote.

    python tests/fuzz.py [TARGET ...] [--seconds 600] [--seed 0]

An input must be read, and then be sound, or be refused with a sparsefo.Error. A mutant that draws
a new kind of message or note has reached new code, so it is kept to be mutated further. Each input
is saved before it is tried, so that it outlives a crash in native code.
"""

import argparse
import datetime
import faulthandler
import gzip
import os
import random
import re
import sqlite3
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import workbooks
from invariants import check_store, check_tables

import sparsefo
from sparsefo import limits
from sparsefo.data.load import load_each
from sparsefo.data.streams import stream_lines, structure_at
from sparsefo.data.structure import store_of
from sparsefo.data.text import read_text
from sparsefo.errors import TimeLimitError
from sparsefo.logic.parser import parse
from sparsefo.logic.printer import show
from sparsefo.logic.resolve import resolve
from sparsefo.values import scalars

TOKENS = [
    *(bytes([byte]) for byte in b" \t\n\r,;|\"'`#%{}[]()<>&:.-+~=?\\\0\xff\xe9"),
    *b"0 1 -1 007 1e999999999 1,5 1,234 2147483648 4611686018427387904".split(),
    *(text.encode() for text in ("\ufeff", "é", "²", "٣", "“", "\u2028", "\r\n", '""', "\n\n")),
    *(b"9" * digits for digits in (20, 5000)),
]
OPTIONS = {
    "directed": [True],
    "simple": [True],
    "header": [True, False],
    "separator": [",", "space", "tab", "1"],
    "skip": [0, 1, 50],
    "encoding": ["latin-1", "utf-16", "utf-7"],
    "decimal": [".", ","],
    "null": [["NA"], ["", "1"]],
    "types": [{"id": "integer"}, {"id": "text"}, {"day": "date:%d/%m/%Y"}],
    "attributes": [True, ["label"], ["weight"]],
}
WEIGHTS = {"attributes": [["weight"], ["all", "weight"]]}
MOST_BYTES = 8192
MOST_KEPT = 2000
MOST_CHECKED = 10_000
MEMORY = "1G"
PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Target:
    attempt: Callable
    formats: list
    seeds: list
    options: dict = field(default_factory=dict)
    """Values for options that half of the inputs get."""


def attempt_formula(path, _):
    program = parse(read_text(path))
    assert parse(show(program)) == program
    said = []
    resolve(program, store_of(tables_of_formulas()).tables, said.append)
    return " ".join(message.partition("\n")[0] for message in said)


@cache
def tables_of_formulas():
    day = datetime.date(2024, 1, 31)
    columns = {"id": [1, 2], "total": [Decimal("1.50"), None], "day": [day] * 2, "tag": ["a", "7"]}
    return sparsefo.Structure.from_relations(
        {"E": [(1, 2)], "P": [1], "T": [(1, 2, "a")], "orders": pa.table(columns)}
    )


def attempt_types(path, options):
    """The first line is the type of the column below it, if it is not blank."""
    type, _, cells = path.read_bytes().partition(b"\n")
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".csv") as file:
        file.write(b"x\n" + cells)
        file.flush()
        types = {"x": type.decode(errors="replace")} if type else None
        options = options | {"types": types, "separator": "|", "header": True}
        notes = attempt_data(f"T={file.name}", options).replace(file.name, "")
        table = store_of(sparsefo.load(f"T={file.name}", **options)).tables["T"]
    if types or not table.arity:
        return notes
    # The kernel that reads a column must agree with the Python that reads one value.
    column = table.column(0)
    for text, value in zip(column.spellings(), column.scalars(), strict=True):
        assert text is None or scalars.read(text, column.type) == value
    return f"{notes} {column.type} {table.doubt(0)}".replace(file.name, "")


def attempt_workbook(path, options):
    """The input is a sheet, which its first byte says how to wrap, or else a whole .xls file."""
    data = path.read_bytes()
    wrap = {b"x": workbooks.xlsx, b"o": workbooks.ods, b"b": workbooks.xlsb}.get(data[:1])
    book = path.with_name("book.xlsx")
    book.write_bytes(wrap(data[1:]) if wrap else data)
    return attempt_data(book, options)


def sheets():
    rows = [["id", "price"], ["007", 1.5], ["2,5", 3]]
    cells = {"A1": "Prices", "A3": "id", "B3": "total", "A4": 1, "B4": "><f>1+1</f><v/>"}
    cells |= {"A5": "1.234,5", "B5": 't="e"><v>#N/A</v>', "A6": 't="d"><v>2024-01-31</v>'}
    merged = '<mergeCells><mergeCell ref="A4:A5"/></mergeCells>'
    yield f'x<dimension ref="A1:B6"/>{workbooks.sheet_data(cells)}{merged}'.encode()
    odd = ['table:formula="of:=1"', 'table:number-columns-repeated="3"']
    yield b"o" + workbooks.ods_rows([*rows, odd]).encode()
    yield b"b" + workbooks.xlsb_rows(rows)
    yield workbooks.xls(rows)


def attempt_data(path, options):
    notes = []
    for structure in islice(load_each(path, **options), 4):
        if len(structure) < MOST_CHECKED:
            check_store(structure)
            store_of(structure).universe.ranks()
            check_tables(structure)
        notes += structure.notes
    return " ".join(notes)


def attempt_parts(path, options):
    """Each line is the path of a part, a space, and its text with bars for line ends."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        for line in path.read_bytes().split(b"\n")[:20]:
            name, _, text = line.partition(b" ")
            steps = [step for step in os.fsdecode(name).split("/") if step.strip(".")]
            with suppress(OSError, ValueError):
                Path(folder, "T", *steps[:20]).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, "T", *steps[:20]).write_bytes(text.replace(b"|", b"\n"))
        source = {".txt": folder, ".csv": f"T={folder}/T"}.get(path.suffix, f"{folder}/T/**")
        return attempt_data(source, options).replace(folder, "")


def binary_tables():
    """Parquet, Arrow and SQLite, uncompressed so that a mutation can reach the values."""
    columns = {
        "id": [1, None, 3],
        "name": pa.array(["a", "a", "é"]).dictionary_encode(),
        "text": ["", None, "NA"],
        "price": [Decimal("1.50")] * 3,
        "at": pa.array([1, 2, None], pa.timestamp("ns", "Europe/Rome")),
        "tags": [[1], [], None],
    }
    for names in list(columns)[:3], list(columns)[3:]:
        table = pa.table(columns).select(names)
        streams = [pa.BufferOutputStream() for _ in range(4)]
        pq.write_table(table, streams[0], compression="none", row_group_size=2)
        pq.write_table(table, streams[1], use_deprecated_int96_timestamps=True, store_schema=False)
        for new, stream in zip([pa.ipc.new_file, pa.ipc.new_stream], streams[2:], strict=True):
            with new(stream, table.schema) as writer:
                writer.write_table(table)
        yield from (stream.getvalue().to_pybytes() for stream in streams)
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            """PRAGMA page_size = 512;
            CREATE TABLE t(id BOOL, k TEXT COLLATE NOCASE PRIMARY KEY, p NUMERIC) WITHOUT ROWID;
            INSERT INTO t VALUES (1, '2024-01-31', 0.5), (NULL, '', x'ff')"""
        )
        yield database.serialize()


def attempt_stream(path, options):
    """Graphs that are decoded together must be those that each line gives by itself."""
    for lines in islice(stream_lines(str(path), **options | {"format": None}), 4):
        for alike in lines.by_kind()[:4]:
            if lines.kind(alike[0]).order < 100:
                arcs = lines.matrices(alike[:4]).sum(axis=(0, 1))
                stores = [store_of(structure_at(lines, line)) for line in alike[:4]]
                assert arcs.tolist() == [store.relations["E"].rows for store in stores]
    return ""


TARGETS = {
    "formula": Target(
        attempt_formula,
        [],
        [
            b"let K(x, y) := E(x, y) | E(y, x);\nx != y & count(z: K(x, z) & K(z, y)) >= 2",
            b'rule a: forall x in P. exists>=3 y. T(x, _, "\\"") -> x < 4.5; #\nrule b: true;',
            b"{y, x: `odd name`(Id: x, To: y) <-> not dist(x, y) <= 2 or succ(x, y)}",
            "∀x y. ∃z. ¬E(x, z) ∧ z = “a” ∨ 2 * count(u v: E(u, v)) - 1 = 7 → false".encode(),
            b"rule a allow 0.5%: forall o in orders. o.total is not null -> o.total * 2 > 1e1;\n"
            b"warn b: unique orders(id, `tag`);",
            b"{o.id, sum(p.total for p in orders: p.day <= o.day + 3 days) as s for o in orders:"
            b' o.tag like "%a_" | o.tag matches "[0-9]+"} order by s desc, id limit 10',
            b'let Late(o in orders, d) := year(o.day) % 4 = d & o.day > "2024-01-01";\n'
            b'{o in orders: Late(o, 0) & o.id in orders(id) & upper(o.tag) in ("A", "B")}',
            b"let deg(x) := count(y: E+(x, y));\nmax(deg(x) for x) <= -abs(round(2.5, 1))",
            b"exists c in orders(tag), x y z. distinct(x, y, z) & P(substring(c, 1, 2 / 1))",
        ],
    ),
    "delimited": Target(
        attempt_data,
        ["csv", "facts"],
        [
            b'id,name,price\n007,"Lee, ""A""",1.5\n7,,2\nNA,"two\nlines",3\n',
            b"Sales in March;;\n\nid;name;price\n1;Zo\xeb;1,5\n2;Bo;1.234,5\n",
            b"Rain,,\ntown,2022,2023\nAsh,610,655\nElm,540,580\n",
            b"a;b;c\n1.234,50;1,2;2.000\n2.000;3,10;3 000\nunknown;4;15\n",
            "name\r\nAnn\r\nZoë\r\n".encode("utf-16"),
            b"()\n",
            b'id,note\n--,----\n1,"a \\"b\\", \\\\"\nnote,id\n\n(2 rows affected)\n',
            b'"name"\t"size"\n"1"\t"\'a\'"\tNA\n"2"\t"\'b\'"\t2\n',
            b'id\tday\n1\t"\n2\t31/01/2024\nid\tday\n3\t"\n',
            b"id,day,at,ok\n1,31/01/2024,2024-01-31T08:00+02:00,true\nid,day,at,ok\nNA,,,\n",
        ],
    ),
    "types": Target(
        attempt_types,
        [],
        [
            b"\n7\n-0.50\n1e6\n-inf\nNaN\n99999999999999999999.5\n",
            b"\n2024-01-31\n9999-12-31T23:59:59.999999+02:00\n0001-01-01 00:00Z\n",
            b"\n9:00\n10:00:30.5\n",
            b"\n$1,200.50\n12 %\n31.01.2024\nNULL\n",
            b"boolean\nTRUE\nfalse\n",
            b"duration\n3 days\n1 hour\n",
            b"float\n0.1\n1e308\n",
            b"integer\n007\n-9223372036854775808\n",
            b"date:%d/%m/%Y\n31/01/2024\n1/2/0001\n",
            b"timestamp:%b %d %y %I:%M:%S.%f %p %z\nJan 31 24 08:00:00.5 PM +0100\n",
        ],
    ),
    "workbooks": Target(attempt_workbook, [], list(sheets())),
    "objects": Target(
        attempt_data,
        ["jsonl"],
        [
            b'{"id": 1, "day": "2024-01-31", "p": 0.10}\n{"id": null, "p": -1e3, "s": ""}\n',
            b'{"a": [1, {"b": true}], "c": "\\u00e9\\n"}\r\n\r\n{"a": NaN, "c": -Infinity}',
        ],
    ),
    "parts": Target(
        attempt_parts,
        ["csv", "jsonl"],
        [
            b"y=1/s=a%2Fb/part-0.csv id,n|1,2\ny=2/s=NULL/part-1.csv n;id|0,5;3\n_SUCCESS ",
            b'part-9.json {"id": 1}\npart-10.json {"day": ""}|{"id": "a"}\n.x.crc 1',
            b"1.facts a\t1\n2.facts b\t2\n3.facts \n_temporary/0 x",
        ],
    ),
    "binary": Target(attempt_data, ["parquet", "arrow", "sqlite"], list(binary_tables())),
    "edges": Target(
        attempt_data,
        ["edges", "edges", "csv"],
        [
            b"sep=|\nsource|target|weight\na|b|1\nb|c|2,5\n",
            b"# Directed graph\n# Nodes: 3 Edges: 2\n# FromNodeId ToNodeId\n1\t2\n2\t3 # why\n",
            b"% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 2 {'w': 1}\n",
            b"% asym\n% 2 3 3\n1 2 0.5 99\n2 3\n",
            b"# directed: false\n#tea #milk 1\n#milk bo 2\nann #tea 3\n",
            b"(0, 0) (1, ('a', 0)) {}\n(0, 0) b {'weight': np.float64(-1.5), 'x': [None]}\n",
            b'a,b,{"weight": "\\u00e9", "ok": true}\nb,c,{}\n',
            b"edge_id,start,end,Type\n100,1,2,Directed\n101,2,3,Directed\n",
            b'"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n',
            b"a -> b 1\nb -> c 2\n",
        ],
        WEIGHTS,
    ),
    "adjacency": Target(
        attempt_data,
        ["adjlist"],
        [
            b"1 2 3\n2 3 # why\n\n3\n",
            b"#x\n# GMT Mon\n# \n(0, 0) (0, 1) a\n(0, 1)\na\n",
            b"ann: ['bo', 'cy']\nbo: []\n",
            b"1: 2, 3\n2:\n",
            b'"Ann ""A"" Lee";Bo;#c\n#c;Bo;\n',
        ],
        {"format": ["adjlist"]},
    ),
    "numbered": Target(
        attempt_data,
        ["dimacs", "mtx", "metis", "graph6"],
        [
            b"c note\np edge 4 3\nn 1 5\ne 1 2\ne 2 3\ne 3 1\n",
            b"p sp 3 2\na 1 2 7\na 2 3 1\n",
            b"p min 2 1\nn 1 4\na 1 2 0 9 0.5\n",
            b"3 2 1\n2 0.5\n1 0.5 3 1e3\n2 1e3\n",
            b"%%MatrixMarket matrix coordinate unsigned-integer general\n2 3 1\n1 2 5\n",
            b"p ocr 2 2 2\n1 3\nc note\n2 4\n",
            b"%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 .5\n3 3 1\n",
            b"%%MatrixMarket matrix array complex general\n2 1\n0 0\n1.5 0\n",
            b"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n2\n",
            b"% note\n4 2\n2\n1 4\n\n2\n",
            b"3 2 111 2\n1 1 1 2 7\n1 1 1 1 7 3 8\n1 1 1 2 8\n",
            b">>graph6<<IheA@GUAo\nDQc\n",
            b":Fa@x^\n&DI?AO?\n:~?@M__EC?GEA\n",
        ],
        WEIGHTS,
    ),
    "streams": Target(
        attempt_stream,
        ["graph6"],
        [
            b">>graph6<<IheA@GUAo\nDQc\nDhc\n?\n@\n",
            b":Fa@x^\r\n:Fa@\r\n&DI?AO?\r\n:~?@M__EC?GEA\r\n",
            b"\xef\xbb\xbf:@^\r\r ?\t\r:An\r:A_\n:~~?????@^\n&AO\n;Bw",
        ],
    ),
    "markup": Target(
        attempt_data,
        ["gml", "graphml"],
        [
            b'Creator "x"\ngraph [ directed 1 # note\n node [ id 1 label "a&amp;b" p [ x 1.5 ] ]\n'
            b" node [ id 2 ]\n edge [ source 1 target 2 directed 0 ]\n]\ngraph [ ]",
            b'<?xml version="1.0" encoding="latin-1"?>\n<graphml>\n'
            b'<key id="d" for="node" attr.name="label">\n<default>\xe9</default>\n</key>\n'
            b'<graph edgedefault="directed">\n<node id="a">\n<data key="d"><y>1</y></data>\n'
            b'<graph>\n<node id="b"/>\n</graph>\n</node>\n'
            b'<edge source="a" target="b" directed="false"/>\n</graph>\n<graph/>\n</graphml>',
            b'<!DOCTYPE g [<!ENTITY a "b">]>\n<graphml><graph><node id="&a;"/></graph></graphml>',
            b"graph [ node [ id 1 n NAN ] edge [ source 1 target 1 weight NP.FLOAT64(2.0) ] ]",
            b'<graphml><key id="w" for="edge" attr.name="weight" attr.type="double">\n'
            b'<default>1E0</default></key><key id="b" attr.type="boolean"/><graph>\n'
            b'<node id="a"><data key="b">True</data></node>\n'
            b'<edge source="a" target="a"><data key="w">0.50</data></edge></graph></graphml>',
        ],
        WEIGHTS,
    ),
}


def mutate(rng, data, corpus):
    pattern = rng.choice([rb"(?s).", rb"(?s)\w+|.", rb"(?s)\w+|.", rb".*\n|.+"])
    pieces = re.findall(pattern, data)
    at = rng.randint(0, len(pieces))
    length = rng.choice([1, 1, 1, 2, 5])
    other = re.findall(pattern, rng.choice(corpus)) or [b""]
    match rng.randrange(7):
        case 0:
            del pieces[at : at + length]
        case 1:
            del pieces[at:]
        case 2:
            pieces[at:at] = pieces[at : at + length] * rng.choice([1, 1, 3, 300])
        case 3:
            pieces[at : at + rng.randrange(2)] = [rng.randbytes(1)]
        case 4:
            pieces[at : at + rng.randrange(2)] = [rng.choice(TOKENS)]
        case _:
            start = rng.randrange(len(other))
            pieces[at : at + rng.randrange(2)] = other[start : start + length]
    return b"".join(pieces)[:MOST_BYTES]


def trials(target, seed, folder):
    """Try inputs without end. Yields None after each, or a report if it showed a fault."""
    rng = random.Random(seed)
    corpus, kinds = list(target.seeds), set()
    while True:
        data = rng.choice(rng.choice([corpus, target.seeds]))
        for _ in range(rng.choice([1, 1, 2, 4])):
            data = mutate(rng, data, corpus)
        options = {
            name: rng.choice(values) for name, values in OPTIONS.items() if rng.random() < 0.05
        }
        options |= {
            name: rng.choice(values)
            for name, values in target.options.items()
            if rng.random() < 0.5
        }
        if target.formats and rng.random() < 0.3:
            options["format"] = rng.choice(target.formats)
        path = folder / f"input.{rng.choice(['txt', *target.formats])}"
        path.write_bytes(
            data if rng.random() < 0.99 else mutate(rng, gzip.compress(data, mtime=0), corpus)
        )
        try:
            kind = outcome(target, path, options)
        except Exception:
            yield f"{path.name} with {options}: {path.read_bytes()!r}\n{traceback.format_exc()}"
            continue
        if kind not in kinds and len(corpus) < MOST_KEPT:
            kinds.add(kind)
            corpus.append(data)
        yield None


def outcome(target, path, options):
    """The first line of the error, or the notes, without the parts that quote the input."""
    control = limits.make_control(timeout=PATIENCE_SECONDS, memory_limit=MEMORY)
    try:
        with warnings.catch_warnings(action="ignore"), limits.limited(control):
            text = target.attempt(path, options)
    except TimeLimitError:
        raise
    except sparsefo.Error as error:
        text = str(error).partition("\n")[0]
    return re.sub(r"`.*?`|'.*?'|[\d,]+", "", text)


def run(name, seconds, seed):
    """Fuzz one target, and return the number of faults."""
    folder = Path(tempfile.mkdtemp(prefix=f"fuzz-{name}-"))
    print(f"{name}: the newest file in {folder} is the current input", flush=True)
    start, cpu_start = time.monotonic(), sum(os.times()[:4])
    count, faults = 0, set()
    for report in trials(TARGETS[name], seed, folder):
        count += 1
        if report and (place := re.findall(r'File ".*', report)[-1]) not in faults:
            faults.add(place)
            print(report, flush=True)
        if time.monotonic() > start + seconds:
            break
    times = f"{time.monotonic() - start:.0f} s, {sum(os.times()[:4]) - cpu_start:.0f} s of CPU time"
    print(f"{name}: {count:,} inputs in {times}, {len(faults)} faults", flush=True)
    return len(faults)


def main():
    parser = argparse.ArgumentParser(description="Fuzz the parsers.")
    parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)}; all by default")
    parser.add_argument("--seconds", type=float, default=600, help="for each target")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"no such target: {', '.join(unknown)}")
    faulthandler.enable()
    os.environ.pop("LD_PRELOAD", None)  # The process that reads workbooks runs no kernel.
    names = arguments.targets or TARGETS
    sys.exit(sum(run(name, arguments.seconds, arguments.seed) for name in names) > 0)


if __name__ == "__main__":
    main()
