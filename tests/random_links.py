"""Random formulas that relate several rows, on the tables of `shop`."""

import datetime
from decimal import Decimal
from functools import cache
from random import Random

import pyarrow as pa

import sparsefo

NUMBERS = {"O": ["id", "id", "c", "total"], "L": ["o", "o", "n", "price", "f"]}
SIGNS = ["=", "=", "=", "!=", "<", "<=", ">", ">="]


@cache
def shop(size, seed=0):
    """Half of all rows share one key. Every column but the ids has nulls and repeats."""
    rng = Random(seed)

    def column(rows, type, draw):
        return pa.array([None if rng.random() < 0.1 else draw() for _ in range(rows)], type)

    def keys(rows):
        return column(rows, pa.int64(), lambda: rng.randrange(2) * rng.randrange(size + 2))

    def money(rows):
        cents = pa.decimal128(12, 2)
        return column(rows, cents, lambda: Decimal(rng.randrange(-4 * size, 10 * size)) / 4)

    def days(rows):
        first = datetime.date(2024, 1, 1)
        return column(rows, pa.date32(), lambda: first + datetime.timedelta(rng.randrange(size)))

    ids, lines = pa.array(range(size), pa.int64()), 2 * size
    orders = {"id": ids, "c": keys(size), "total": money(size), "day": days(size)}
    items = {
        "o": keys(lines),
        "n": column(lines, pa.int64(), lambda: rng.randrange(size)),
        "price": money(lines),
        "f": column(lines, pa.float64(), lambda: rng.randrange(8) / 4),
        "tag": column(lines, pa.string(), lambda: rng.choice("abc")),
        "day": days(lines),
    }
    edges = [(0, v) for v in range(1, size, 2)] + [(v, v + 1) for v in range(1, size - 1)]
    edges += [(v, u) for u, v in edges]
    return sparsefo.Structure.from_relations(
        {"O": pa.table(orders), "L": pa.table(items), "E": edges}
    )


def random_links(seed):
    rng, atoms = Random(seed), []  # The reference tries all elements for each atom.

    def bind(scope, how_many):
        new = {f"v{len(scope) + i}": rng.choice(["O", "L", "L", "L(n)"]) for i in range(how_many)}
        return ", ".join(f"{name} in {table}" for name, table in new.items()), scope | new

    def field(scope, name):
        return f"{name}.{rng.choice(NUMBERS[scope[name]])}" if scope[name] in NUMBERS else name

    def pair(scope):
        last = rng.choice([*scope][-2:])
        return rng.sample([last, rng.choice([n for n in scope if n != last] or [last])], 2)

    def link(scope):
        names = pair(scope)
        a, b = (field(scope, name) for name in names)
        if len({scope[name] for name in names}) == 1 and "." in a and rng.random() < 0.3:
            a, b = names
            return f"{a} {rng.choice(SIGNS)} {b}"
        forms = ["{} ? {}"] * 8 + ["{} - {} ? 1", "abs({} - {}) ? 1", "{} * {} ? 2"]
        forms += ["{} / {} ? 0.5", "({} + {}) is null", "{} + 1 ? 2 * {}"]
        forms += ["floor(2 * ({} - {})) ? 1", "abs({0} - {1}) / {0} ? 0.5"]
        forms += ["E({}, {})"] * (len(scope) < 3 and len(atoms) < 1)
        form = rng.choice(forms)
        atoms.extend([form] * form.startswith("E"))
        return form.format(a, b).replace("?", rng.choice(SIGNS))

    def formula(scope, depth):
        roll = rng.random()
        if depth == 0 or roll < 0.2:
            return link(scope)
        if roll < 0.3:
            return f"~({formula(scope, depth - 1)})"
        if len(scope) >= 3 or roll < (0.65 if len(scope) > 1 else 0.35):
            joint = rng.choice(["&", "&", "&", "|", "->", "<->"])
            return f"({formula(scope, depth - 1)} {joint} {formula(scope, depth - 1)})"
        binders, inner = bind(scope, 1 + (len(scope) == 1 and rng.random() < 0.4))
        body = f"{link(inner)} & {formula(inner, depth - 1)}"
        if roll < 0.78:
            return f"({rng.choice(['exists', 'forall', 'exists>=2'])} {binders}. {body})"
        term = field(inner, rng.choice([*inner][-2:]))
        forms = ["{0}"] * 4 + ["{} * {}", "{1} - {0}", "abs({} - {})", "floor({} / {})"]
        term = rng.choice(forms).format(term, field(inner, rng.choice([*inner])))
        total = f"{rng.choice(['sum', 'min', 'max', 'avg'])}({term} for {binders}: {body})"
        return f"{total} {rng.choice(SIGNS[2:])} {field(scope, rng.choice([*scope]))}"

    binders, scope = bind({}, rng.choice([1, 1, 2, 2, 3]))
    return f"{{{binders}: {formula(scope, 3)}}}"
