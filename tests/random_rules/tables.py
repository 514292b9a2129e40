"""Small tables with nulls, repeated rows, hubs and several spellings of one value."""

import csv
import math
from datetime import datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

COLUMNS = {
    "A": {"id": "int", "k": "int", "m": "dec", "t": "text", "d": "date", "s": "stamp", "b": "bool"},
    "B": {"id": "int", "k": "dec", "n": "int", "t": "text", "d": "stamp", "h": "time"},
    "C": {"k": "int", "m": "dec", "u": "text", "d": "date"},
    "W": {"k": "int", "x": "float", "q": "endless", "big": "huge"},
    "E": {"source": "vertex", "target": "vertex"},
    "P": {"v": "vertex"},
}
"""C and W are Parquet files. W has the values that SQL cannot hold exactly."""
TEXTS = ["a", "ab", "abc", "B", "b", " a", "é", "a%"]
START = datetime(2023, 12, 30)
_SQL_TYPES = {"text": "varchar", "date": "timestamp", "stamp": "timestamp", "bool": "boolean"}
_ARROW_TYPES = {
    "int": pa.int32(),
    "dec": pa.decimal128(12, 2),
    "text": pa.string(),
    "date": pa.date32(),
    "float": pa.float64(),
    "endless": pa.float64(),
    "huge": pa.decimal128(38, 0),
}


def random_value(rng, kind):
    match kind:
        case "int" | "vertex":
            return rng.choice([0, 1, 1, 2, 2, 3, 4, -1 if kind == "int" else 7])
        case "dec":
            return Decimal(rng.choice([0, 100, 100, 200, 300, 10, 20, 30, 150, -250])) / 100
        case "text":
            return rng.choice(TEXTS)
        case "date":
            return START + timedelta(rng.randrange(4))
        case "stamp":
            return START + timedelta(rng.randrange(4), hours=rng.choice([0, 0, 1, 23]))
        case "time":
            return rng.choice([0, 9 * 3600, 10 * 3600, 10 * 3600 + 30])
        case "bool":
            return rng.random() < 0.5
        case "float":
            return rng.choice([0.0, 0.1, 0.2, 0.3, 1.0, 2.0, -2.5, 1e300, math.nan, math.inf])
        case "endless":
            return rng.choice([0, 1, 2, Decimal("0.1"), math.inf, -math.inf])
    return rng.choice([1, 2, 2**31, 2**53 + 1, 2**63 - 1, 2**63, -(2**64), 10**30])


def random_rows(rng, kinds, most):
    nulls = [
        0 if kind == "vertex" else rng.choice([0, 0, 0.2, 0.5, *[0.1] * 8, 1]) for kind in kinds
    ]
    hubs = [random_value(rng, kind) if rng.random() < 0.15 else None for kind in kinds]
    rows = []
    for _ in range(rng.choice([0, 1, *[*range(2, most + 1)] * 4])):
        row = [
            None if rng.random() < share else hub or random_value(rng, kind)
            for kind, share, hub in zip(kinds, nulls, hubs, strict=True)
        ]
        rows.append(rng.choice(rows) if rows and rng.random() < 0.15 else row)
    if "int" in kinds[:1] and rng.random() < 0.4:
        rows = [[key, *row[1:]] for key, row in zip(rng.sample(range(most), most), rows)]  # noqa: B905
    return rows


def random_tables(rng, most=6):
    return {name: random_rows(rng, [*kinds.values()], most) for name, kinds in COLUMNS.items()}


def spelling(rng, value, kind):
    if value is None:
        return ""
    match kind:
        case "dec":
            return rng.choice([f"{value.normalize():f}", f"{value:.2f}", f"{value * 10:.1f}e-1"])
        case "date":
            return f"{value:%Y-%m-%d}"
        case "stamp":
            east = value + timedelta(hours=2)
            short = [f"{value:%Y-%m-%d}"] * (value.hour == 0)
            return rng.choice([f"{value}", f"{value.isoformat()}Z", f"{east}+02:00", *short])
        case "time":
            hours, seconds = divmod(value, 3600)
            return (
                f"{hours}:00"
                if not seconds and rng.random() < 0.5
                else f"{hours:02}:00:{seconds:02}"
            )
        case "bool":
            return rng.choice([str(value), str(value).lower(), str(value).upper()])
    return str(value)


def write(rng, tables, folder):
    for name, rows in tables.items():
        kinds = COLUMNS[name]
        if name == "C" or (name == "W" and rng.random() < 0.5):
            columns = {
                column: pa.array([_typed(row[i], kind) for row in rows], _ARROW_TYPES[kind])
                for i, (column, kind) in enumerate(kinds.items())
            }
            pq.write_table(pa.table(columns), folder / f"{name}.parquet")
            continue
        padded = any(" a" in row for row in rows)
        with open(folder / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_ALL if padded else csv.QUOTE_MINIMAL)
            writer.writerow(kinds)
            for row in rows:
                cells = [None if cell != cell else cell for cell in row]
                writer.writerow(map(spelling, [rng] * len(row), cells, kinds.values()))


def _typed(value, kind):
    if value is None:
        return None
    return {"date": datetime.date, "endless": float}.get(kind, lambda same: same)(value)


def sql_literal(value):
    if isinstance(value, str | datetime):
        return f"{'timestamp' * isinstance(value, datetime)} '{value}'"
    return "null" if value is None else f"({value})"


def as_sql(tables):
    """The same values, from before they were spelled. Times are seconds."""
    statements = []
    for name, rows in tables.items():
        if name != "W":
            kinds = COLUMNS[name].items()
            columns = [f"{c} {_SQL_TYPES.get(kind, 'decimal(38, 2)')}" for c, kind in kinds]
            statements.append(f"create or replace table {name} (row_id int, {', '.join(columns)})")
            listed = [f"({i}, {', '.join(map(sql_literal, row))})" for i, row in enumerate(rows)]
            statements += [f"insert into {name} values {', '.join(listed)}"] * bool(rows)
    return ";".join(statements)
