"""Random columns, and what their operations mean on plain Python scalars."""

import datetime
import math
import operator
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np

from sparsefo.values.column import from_scalars
from sparsefo.values.scalars import to_float
from sparsefo.values.types import ValueType as T

INF = math.inf
EDGES = [127, 128, 2**15, 2**31 - 1, 2**31, 2**53 + 1, 2**62, 2**63 - 1, 2**63, 2**64 + 1, 10**40]
TEXTS = [
    "",
    "a",
    "ab",
    "abc",
    "A b",
    " a\t",
    "é",
    "éa",
    "ß",
    "\u3000x",
    "a\nb",
    "😀",
    "%",
    "a%",
    "_",
]
TEXTS += ["_b%", "%a%b", "%_", "a long text, of many bytes", "a long text, of many bytez"]
COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def random_scalar(random, type, wild):
    whole = random.randint(-4, 4)
    if wild and random.random() < 0.4:
        whole = random.choice(EDGES[:wild]) * random.choice([1, -1]) + random.choice([0, 0, 1, -1])
    match type:
        case T.INTEGER:
            return whole
        case T.DECIMAL:
            return Fraction(whole, 10 ** random.randint(0, 2))
        case T.QUOTIENT if wild and random.random() < 0.2:
            return random.choice([INF, -INF])
        case T.QUOTIENT | T.DURATION:
            return Fraction(whole, random.choice([1, 2, 3, 7, *[10**41 + 1] * (wild > 9)]))
        case T.FLOAT if wild and random.random() < 0.2:
            return random.choice([INF, -INF, -0.0, 1e300, 5e-324, 2.675, 0.49999999999999994])
        case T.FLOAT:
            return whole / random.choice([1, 2, 10])
        case T.DATE:
            return 86400 * (random.randint(-700_000, 2_900_000) if wild else whole)
        case T.TIMESTAMP:
            return random_scalar(random, T.DATE, wild) + Fraction(
                whole % 5, random.choice([1, 10**9])
            )
        case T.TIME:
            return whole % 86400
        case T.BOOLEAN:
            return whole > 0
        case T.TEXT:
            return random.choice(TEXTS)
    return None


def random_column(random, type, rows):
    """Some are taken from a longer or a shorter one, which gives loose bounds and dictionaries."""
    wild, gaps = random.choice([0, 0, *range(len(EDGES) + 1)]), random.choice([0, 0, 0.3])
    size = random.choice([rows, 2, 2 * rows + 1])
    cells = [
        None if random.random() < gaps else random_scalar(random, type, wild) for _ in range(size)
    ]
    column = from_scalars(cells, type)
    if size == rows:
        return column, cells
    places = [random.randrange(-1 if gaps else 0, size) for _ in range(rows)]
    return column.take(np.array(places, np.int32)), [cells[i] if i >= 0 else None for i in places]


def in_floats(cells):
    return [None if cell is None else to_float(cell) for cell in cells]


def arithmetic(name, a, b):
    if name in "/%" and b == 0:
        return None
    if isinstance(a, float) or isinstance(b, float):
        if name == "%":
            return None if abs(a) == INF else a if abs(b) == INF else math.fmod(a, b)
        a, b = (x if isinstance(x, float) else (x > 0) - (x < 0) for x in (a, b))
    elif name == "%":
        return a - b * int(Fraction(a) / b)
    else:
        a = Fraction(a)
    result = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}[name](
        a, b
    )
    return None if result != result else result


def rounded(name, number, places=0):
    if abs(number) == INF:
        return number
    exact = Fraction(Decimal(repr(number))) if isinstance(number, float) else Fraction(number)
    if name == "round":
        step = Fraction(10) ** -places
        result = math.floor(abs(exact) / step + Fraction(1, 2)) * step * (1 if exact > 0 else -1)
    else:
        result = getattr(math, name)(exact)
    return to_float(result) if isinstance(number, float) else result


def applied(name, cells):
    present = [cell for cell in cells if cell is not None]
    if name in ("coalesce", "least", "greatest"):
        choice = {"coalesce": lambda some: some[0], "least": min, "greatest": max}[name]
        return choice(present) if present else None
    if len(present) < len(cells):
        return None
    first = cells[0]
    match name:
        case "+" | "-" | "*" | "/" | "%":
            return arithmetic(name, *cells)
        case "floor" | "ceil" | "round":
            return rounded(name, *cells)
        case "year" | "month" | "day":
            return getattr(datetime.date(1970, 1, 1) + datetime.timedelta(first // 86400), name)
        case "substring":
            stop = cells[1] + cells[2] if len(cells) == 3 else INF
            return "".join(letter for i, letter in enumerate(first, 1) if cells[1] <= i < stop)
    functions = {
        "abs": abs,
        "length": len,
        "lower": str.lower,
        "upper": str.upper,
        "trim": str.strip,
    }
    return functions.get(name, lambda same: same)(first)


def is_like(text, pattern):
    parts = ({"%": ".*", "_": "."}.get(letter) or re.escape(letter) for letter in pattern)
    return re.fullmatch("".join(parts), text, re.DOTALL) is not None


def aggregated(function, cells, type):
    cells = [cell for cell in cells if cell is not None]
    if function != "sum":
        return {"min": min, "max": max}[function](cells, default=None)
    if infinities := {cell for cell in cells if abs(cell) == INF}:
        return infinities.pop() if len(infinities) == 1 else None
    total = sum(map(Fraction, cells))
    return to_float(total) if type is T.FLOAT else total
