"""Writes a random formula and its twin in SQL side by side, by type, so both are well-formed."""

from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from random_rules.tables import COLUMNS, TEXTS, random_value, sql_literal

SIGNS = ["=", "=", "!=", "<", "<=", ">", ">="]
TYPES = ["number"] * 6 + ["text", "text", "instant", "instant", "time", "bool", "duration"]
TYPE_OF = {"text": "text", "date": "instant", "stamp": "instant", "time": "time", "bool": "bool"}
NAMES = ["a", "b", "c", "x", "sum", "for_", "row", "other", "value", "element", "a_2", "days"]
"""Few, so that they shadow each other and meet the names that resolving makes up."""
UNITS = {"days": 86400, "hour": 3600, "minutes": 60, "seconds": 1}


class Twin(NamedTuple):
    text: str
    sql: str


class Bound(NamedTuple):
    """`kind` is a table for a row, "element", or the type of a value."""

    kind: str
    sql: str


@dataclass(frozen=True)
class Draft:
    text: str
    sql: str | None
    """It lists the answers, or the violations of a rule."""
    ordered: bool = False


def fill(text, sql, *parts):
    return Twin(text.format(*(p.text for p in parts)), sql.format(*(p.sql for p in parts)))


def columns_of(table, type):
    return [c for c, kind in COLUMNS[table].items() if TYPE_OF.get(kind, "number") == type]


class Drafter:
    """With `exact`, it keeps to what DuckDB computes exactly, and guards every element."""

    def __init__(self, rng, exact):
        self.rng, self.exact = rng, exact
        self.tables = ["A", "A", "B", "B", "C", *["W"] * (not exact)]
        self.definitions = []
        self.aliases = (f"t{number}" for number in count())
        self.room = 0
        """How many more variables may be bound round this point."""

    def draft(self):
        rng, head = self.rng, ""
        for number in range(rng.choice([0, 0, 1, 2])):
            head += self.definition(f"f{number}")
        self.room = 4
        if rng.random() < 0.05:
            return self.uniqueness()
        binders, sources, scope = self.bind({}, rng.choice([1, 1, 2]))
        body = self.formula(scope, 3) if len(sources) == 1 else self.linked(scope, [*scope][-1], 3)
        rest = f"from {', '.join(sources)} where {body.sql}"
        if rng.random() < 0.5:
            text = rng.choice(
                [f"forall {binders}. ~({body.text})", f"~exists {binders}. {body.text}"]
            )
            return Draft(f"{head}rule r: {text};", f"select 1 {rest}" if self.exact else None)
        terms = [self.term(rng.choice(TYPES), scope, 2, True) for _ in range(rng.randint(1, 3))]
        listed = ", ".join(f"{term.text} as c{i}" for i, term in enumerate(terms))
        order = ""
        if rng.random() < 0.3:
            keys = [f"c{i}{rng.choice(['', ' desc'])}" for i in range(len(terms))]
            order = f" order by {', '.join(keys)} limit {rng.randrange(5)}"
        sql = f"select {', '.join(f'{t.sql} as c{i}' for i, t in enumerate(terms))} {rest}{order}"
        text = f"{head}{{{listed} for {binders}: {body.text}}}{order}"
        return Draft(text, sql if self.exact else None, bool(order))

    def uniqueness(self):
        table = self.rng.choice(self.tables)
        key = self.rng.sample([*COLUMNS[table]], self.rng.randint(1, 3))
        same = " and ".join(f"a.{column} = b.{column}" for column in key)
        sql = f"from {table} a where exists (from {table} b where a.row_id <> b.row_id and {same})"
        return Draft(f"rule r: unique {table}({', '.join(key)});", sql if self.exact else None)

    def definition(self, name):
        """Its SQL has a hole for each parameter."""
        rng, self.room = self.rng, 1
        kinds = [rng.choice([*self.tables, "number", "text", "instant"]) for _ in range(2)]
        kinds = kinds[: rng.randint(1, 2)]
        names = rng.sample(NAMES, len(kinds))
        scope = {
            n: Bound(k, f"@{name}{i}@") for i, (n, k) in enumerate(zip(names, kinds, strict=True))
        }
        type = rng.choice(["formula", "formula", "number", "number", "instant"])
        body = self.formula(scope, 2) if type == "formula" else self.term(type, scope, 2, True)
        self.definitions.append((name, kinds, type, body.sql))
        declared = [
            n + f" in {k}" * (k in COLUMNS and rng.random() < 0.7)
            for n, k in zip(names, kinds, strict=True)
        ]
        return f"let {name}({', '.join(declared)}) := {body.text};\n"

    def call(self, type, scope, depth):
        fitting = [each for each in self.definitions if each[2] == type]
        if not fitting:
            return None
        name, kinds, _, sql = self.rng.choice(fitting)
        arguments = []
        for i, kind in enumerate(kinds):
            if kind not in COLUMNS:
                argument = self.term(kind, scope, depth - 1, True)
            elif not (argument := self.variable(scope, kind)):
                return None
            arguments.append(argument.text)
            sql = sql.replace(f"@{name}{i}@", argument.sql)
        return Twin(f"{name}({', '.join(arguments)})", sql)

    def variable(self, scope, kind):
        names = [name for name, bound in scope.items() if bound.kind == kind]
        name = self.rng.choice(names[-2:]) if names else None
        return name and Twin(name, scope[name].sql)

    def bind(self, scope, how_many):
        rng, scope, texts, sources = self.rng, dict(scope), [], []
        for name in rng.sample(NAMES, how_many):
            alias, table, roll = next(self.aliases), rng.choice(self.tables), rng.random()
            scope.pop(name, None)
            if roll < 0.7:
                scope[name], range_, source = Bound(table, alias), f" in {table}", table
            elif roll < 0.85:
                column, kind = rng.choice([*COLUMNS[table].items()])
                scope[name] = Bound(TYPE_OF.get(kind, "number"), f"{alias}.v")
                range_ = f" in {table}({column})"
                source = f"(select distinct {column} v from {table} where {column} is not null)"
            else:
                scope[name], source = Bound("element", f"{alias}.v"), "(select distinct v from P)"
                anything = not self.exact and len(texts) == how_many - 1 and self.room > 2
                range_ = "" if anything and rng.random() < 0.3 else " in P"
                self.room -= not range_
            self.room -= 1
            texts.append(name + range_)
            sources.append(f"{source} {alias}")
        return ", ".join(texts), sources, scope

    def inner(self, scope, depth, type=None):
        """Binders, their sources in SQL, a condition, and a term of that type."""
        room = self.room
        binders, sources, scope = self.bind(scope, 1 + (room > 1 and self.rng.random() < 0.2))
        body = self.linked(scope, [*scope][-1], depth - 1)
        term = type and self.term(type, scope, depth - 1, True)
        self.room = room
        return Twin(binders, ", ".join(sources)), body, term

    def linked(self, scope, name, depth):
        """Mostly as people write: a few comparisons of a variable with the others, and a rest."""
        rng, own = self.rng, {name: scope[name]}
        others = {other: bound for other, bound in scope.items() if other != name}
        signs = rng.choices(["=", "=", "=", *SIGNS], k=rng.choice([0, 1, 1, 1, 2, 2, 3]))
        parts = []
        for sign in signs if others else ():
            type = rng.choice(["number", "number", "number", "text", "instant"])
            room, self.room = self.room, 0
            sides = [self.term(type, side, rng.choice([0, 0, 1]), True) for side in (own, others)]
            self.room = room
            parts.append(self.compared(sides[0], sign, sides[1]))
        if not parts or rng.random() < 0.5:
            parts.append(self.formula(rng.choice([scope, own]), depth))
        holes = ["{}"] * len(parts)
        return fill(f"({' & '.join(holes)})", f"({' and '.join(holes)})", *parts)

    def compared(self, left, sign, right):
        return fill(f"{{}} {sign} {{}}", f"coalesce({{}} {sign} {{}}, false)", left, right)

    def formula(self, scope, depth):
        rng, roll = self.rng, self.rng.random()
        if depth <= 0 or roll < 0.3:
            return self.test(scope, depth)
        if roll < 0.4:
            return fill("~({})", "(not {})", self.formula(scope, depth - 1))
        if roll < 0.5 and (call := self.call("formula", scope, depth)):
            return call
        if roll < 0.7 or self.room <= 0:
            text, sql = rng.choice(
                [("&", "{} and {}"), ("|", "{} or {}"), ("->", "not {} or {}"), ("<->", "{} = {}")]
            )
            sides = [self.formula(scope, depth - 1) for _ in range(2)]
            return fill(f"({{}} {text} {{}})", f"({sql})", *sides)
        binders, body, _ = self.inner(scope, depth)
        sign, bound = rng.choice(SIGNS), rng.randrange(3)
        forms = [
            ("(exists {}. {})", "(exists (select 1 from {} where {}))"),
            ("(forall {}. ~{})", "(not exists (select 1 from {} where {}))"),
            ("(forall {}. {})", "(not exists (select 1 from {} where not {}))"),
            (
                f"(exists{sign}{bound} {{}}. {{}})",
                f"((select count(*) from {{}} where {{}}) {sign} {bound})",
            ),
        ]
        return fill(*rng.choices(forms, [3, 2, 1, 2])[0], binders, body)

    def test(self, scope, depth):
        rng, type, roll = self.rng, self.rng.choice(TYPES), self.rng.random()
        sign, term = rng.choice(SIGNS), self.term(type, scope, depth, True)
        table = rng.choice(self.tables)
        if roll < 0.1 and term.text not in scope:
            negation = rng.choice(["", "not "])
            return fill(f"{{}} is {negation}null", f"({{}} is {negation}null)", term)
        if roll < 0.17:
            options = [self.constant(type) for _ in range(rng.randint(1, 3))]
            holes = ", ".join(["{}"] * len(options))
            return fill(f"{{}} in ({holes})", f"coalesce({{}} in ({holes}), false)", term, *options)
        if roll < 0.27 and (columns := columns_of(table, type)):
            column, alias = rng.choice(columns), next(self.aliases)
            sql = f"(exists (select 1 from {table} {alias} where {alias}.{column} = {{}}))"
            return fill(f"{{}} in {table}({column})", sql, term)
        if roll < 0.34:
            return self.pattern(self.term("text", scope, depth, True))
        if roll < 0.44 and (rows := [n for n, bound in scope.items() if bound.kind == table])[1:]:
            a, b = rng.sample(rows, 2)
            return Twin(f"{a} {sign} {b}", f"({scope[a].sql}.row_id {sign} {scope[b].sql}.row_id)")
        if roll < 0.55 and (self.variable(scope, "element") or roll < 0.38):
            return self.atom(scope)
        if roll < 0.6 and self.room > 0 and depth > 0:
            return self.mean(scope, depth, sign)
        if roll < 0.62 and (flag := self.field("bool", scope)):
            return Twin(flag.text, f"coalesce({flag.sql}, false)")
        return self.compared(term, sign, self.term(type, scope, depth, False))

    def pattern(self, text):
        if self.rng.random() < 0.5:
            pattern = self.rng.choice(["a%", "%b%", "_", "a_c", "%", "_%_"])
            return fill(f'{{}} like "{pattern}"', f"coalesce({{}} like '{pattern}', false)", text)
        pattern = self.rng.choice(["a.*", "[a-c]+", ".", "b|ab", "(?i)b"])
        sql = f"coalesce(regexp_full_match({{}}, '{pattern}'), false)"
        return fill(f'{{}} matches "{pattern}"', sql, text)

    def atom(self, scope):
        ends = [
            (self.rng.random() < 0.6 and self.variable(scope, "element"))
            or self.term("number", scope, 0, True)
            for _ in range(2)
        ]
        alias = next(self.aliases)
        joins = f"{alias}.source = {{}} and {alias}.target = {{}}"
        edge = f"(exists (select 1 from E {alias} where {joins}))"
        forms = [
            ("E({}, {})", edge),
            ("P({})", f"(exists (select 1 from P {alias} where {alias}.v = {{}}))"),
        ]
        if not self.exact:
            forms += [
                (t, "") for t in ("E+({}, {})", "A(k: {})", "dist({}, {}) <= 1", "B(k: {}, n: {})")
            ]
        return fill(*self.rng.choice(forms), *ends)

    def mean(self, scope, depth, sign):
        """SQL compares it without dividing."""
        binders, body, term = self.inner(scope, depth, "number")
        other = self.term("number", scope, 0, False)
        total = "(select {} from (select {{0}} v from {{1}} where {{2}}))"
        sql = f"coalesce({total.format('sum(v)')} {sign} {{3}} * {total.format('count(v)')}, false)"
        return fill(f"avg({{}} for {{}}: {{}}) {sign} {{}}", sql, term, binders, body, other)

    def constant(self, type):
        rng = self.rng
        if type == "duration":
            amount, unit = rng.choice([0, 1, 1, 2, 24, -1]), rng.choice([*UNITS])
            return Twin(f"({amount} {unit})", f"({amount * UNITS[unit]})")
        kind = {"number": rng.choice(["int", "dec"]), "instant": rng.choice(["date", "stamp"])}
        value = rng.choice(TEXTS) if type == "text" else random_value(rng, kind.get(type, type))
        if type == "time":
            return Twin(f'"{value // 3600}:00:{value % 60:02}"', str(value))
        text = f'"{value}"' if type in ("text", "instant") else f"({str(value).lower()})"
        return Twin(text, sql_literal(value))

    def field(self, type, scope):
        rows = [(name, bound) for name, bound in scope.items() if bound.kind in COLUMNS]
        fields = [(name, bound, c) for name, bound in rows for c in columns_of(bound.kind, type)]
        if not fields:
            return None
        name, bound, column = self.rng.choice(fields)
        return Twin(f"{name}.{column}", f"{bound.sql}.{column}")

    def term(self, type, scope, depth, typed):
        """`typed` says that it must not be a constant or an element, whose type is not its own."""
        rng, roll = self.rng, self.rng.random()
        if depth > 0 and roll < 0.1 and (call := self.call(type, scope, depth)):
            return call
        if depth > 0 and roll < 0.25 and self.room > 0:
            return self.aggregate(type, scope, depth)
        if (depth > 0 and roll < 0.5) or (type == "duration" and roll < 0.8 and depth > -1):
            return self.operation(type, scope, depth - 1)
        if not typed and rng.random() < 0.4:
            return self.constant(type)
        element = type == "number" and self.variable(scope, "element")
        leaves = [self.field(type, scope), self.variable(scope, type)]
        leaves.append(element and fill("({} + 0)", "{}", element))
        if leaves := [leaf for leaf in leaves if leaf]:
            return rng.choice(leaves)
        wrapping = {"instant": "({} + 0 days)", "time": "({} + 0 days)", "text": "coalesce({})"}
        if type == "bool":
            return Twin("max(z.b for z in A)", "(select max(b) from A)")
        return fill(wrapping.get(type, "coalesce({})"), "{}", self.constant(type))

    def aggregate(self, type, scope, depth):
        functions = ["min", "max", *["sum"] * 2 * (type in ("number", "duration"))]
        functions += ["count", "count", *["avg"] * (not self.exact)] * (type == "number")
        function = self.rng.choice(functions)
        binders, body, term = self.inner(scope, depth, type)
        if function == "count":
            return fill("count({}: {})", "(select count(*) from {} where {})", binders, body)
        value = "coalesce(sum(v), 0)" if function == "sum" else f"{function}(v)"
        sql = f"(select {value} from (select {{}} v from {{}} where {{}}))"
        text = f"{function}({{}} for {{}}: {{}})"
        if (function, type) == (
            "sum",
            "duration",
        ):  # A column without a value would sum to a number.
            text = "sum(coalesce({}, 0 days) for {}: {})"
        return fill(text, sql, term, binders, body)

    def operation(self, type, scope, depth):
        forms = [("coalesce({}, {})", "coalesce({}, {})", type, type), *OPERATIONS.get(type, ())]
        text, sql, *types = self.rng.choice(forms + ([] if self.exact else INEXACT.get(type, [])))
        operands = [
            self.term(t, scope, depth, not i or ("coalesce" not in text and t != "number"))
            for i, t in enumerate(types)
        ]
        return fill(text, sql, *operands)


def same(form, *types):
    return (form, form, *types)


OPERATIONS = {
    "number": [
        *[same(f"({{}} {sign} {{}})", "number", "number") for sign in "++--**"],
        ("({} % {})", "({}::decimal(28, 6) % nullif({}::decimal(28, 6), 0))", "number", "number"),
        *[same(f"({name}({{}}))", "number") for name in ("abs", "floor", "ceil", "round", "-")],
        same("round({}, 1)", "number"),
        same("length({})", "text"),
        *[same(f"{name}({{}})", "instant") for name in ("year", "month", "day")],
    ],
    "text": [
        *[same(f"{name}({{}})", "text") for name in ("lower", "upper", "trim")],
        same("substring({}, 2, 1)", "text"),
    ],
    "instant": [
        (f"({{}} {sign} {{}})", f"({{}} {sign} to_seconds({{}}::bigint))", "instant", "duration")
        for sign in "+-"
    ],
    "time": [same("({} + {})", "time", "duration")],
    "duration": [
        ("({} - {})", "date_diff('second', {1}, {0})", "instant", "instant"),
        ("({} - {})", "date_diff('second', {1}, {0})", "instant", "instant"),
        same("({} - {})", "time", "time"),
    ],
}
INEXACT = {
    "number": [
        *[("({} / {})", "", "number", "number")] * 4,
        ("({} / {})", "", "duration", "duration"),
    ]
}
