"""A store of just the columns read gives the answers of the whole store."""

from random import Random

import pytest
from random_formulas import unchecked_formula

import sparsefo
from sparsefo.data.load import open_sources
from sparsefo.data.readers.source import ReadingOptions
from sparsefo.data.structure import store_of
from sparsefo.formula import program_of
from sparsefo.problem import Problem, Settings

pytestmark = pytest.mark.filterwarnings("ignore")

CELLS = ["0", "1", "2", "7", "007", "7.0", "2.5", "a", "none", ""]
ARITIES = {"E": 2, "D": 2, "P": 1, "Q": 1, "T": 3, "Unread": 2}


def write(folder, tables):
    for name, rows in tables.items():
        lines = [["p", "q", "r"][: ARITIES[name]], *rows]
        (folder / f"{name}.csv").write_text("".join(",".join(line) + "\n" for line in lines))


def is_narrowed(data, text):
    return Problem(store_of(data), program_of(text), Settings()).store.is_narrowed


def guarded_formula(rng, names, depth):
    """Variables are bound by atoms more often than chance would have it, but not always."""

    def term():
        constants = ["7", "2.50", "1", '"a"', '"none"']
        return rng.choice(names if names and rng.random() < 0.8 else constants)

    def atom(*needed):
        name = rng.choice("EDPQT")
        arguments = [rng.choice([term(), "_", "_"]) for _ in range(ARITIES[name])]
        for variable in needed:
            arguments[rng.randrange(len(arguments))] = variable
        return f"{name}({', '.join(arguments)})"

    def inner(*more):
        return guarded_formula(rng, [*names, *more], depth - 1)

    if depth == 0:
        sign = rng.choice(["=", "!=", "<"])
        call = f"{rng.choice('FG')}({term()}, {rng.choice([term(), '_'])})"
        return rng.choice([atom(), atom(), f"{term()} {sign} {term()}", call])
    v = f"v{depth}"
    counted = f"count(w: T({v}, w, _)) {rng.choice(['>', '=', '<'])} {rng.randrange(2)}"
    odd = [f"~{atom(v)}", f"F({v}, _)", f"G({v}, {term()})", counted, f"({inner(v)})"]
    guard = rng.choice([*odd, f"({atom(v)} | {atom(v)})", *[atom(v)] * 6])
    return rng.choice(
        [
            lambda: f"exists {v}. {guard} & ({inner(v)})",
            lambda: f"forall {v}. {guard} -> ({inner(v)})",
            lambda: f"forall {v}. ({inner(v)}) -> ~{guard}",
            lambda: f"count({v}: {guard} & ({inner(v)})) = {rng.randrange(3)}",
            lambda: f"~({inner()}) {rng.choice(['&', '|', '->', '<->'])} ({inner()})",
        ]
    )()


def outcome(data, text):
    if sparsefo.parse(text) and program_of(text).rules:
        return [(r.holds, r.vacuous, r.violations) for r in sparsefo.check(data, text).rules]
    return sorted(sparsefo.query(data, text))


@pytest.mark.parametrize("seed", range(4))
def test_narrowing_changes_no_answer(tmp_path, monkeypatch, seed):
    rng, narrowed = Random(seed), 0
    tables = {
        name: [rng.choices(cells, k=arity) for _ in range(rng.choice([0, 2, 4, 6]))]
        for name, arity in ARITIES.items()
        for cells in [rng.sample(CELLS, 5)]
    }
    write(tmp_path, tables)
    whole = sparsefo.load(tmp_path, header=True)
    definitions = "let F(a, b) := D(a, b) & a != b; let G(a, b) := ~P(a) | a = b; "
    for _ in range(40):
        text = definitions + rng.choice(
            [
                f"rule r: {guarded_formula(rng, [], 2)};",
                f"T(_, x, _) & ({guarded_formula(rng, ['x'], 1)})",
                f"{{x: {guarded_formula(rng, ['x'], 1)}}}",
            ]
        )
        text = text if rng.random() < 0.85 else unchecked_formula(rng, 1, 2)
        lazy = open_sources([tmp_path], ReadingOptions(header=True))
        narrowed += is_narrowed(lazy, text)
        assert not is_narrowed(whole, text) or not any(name in text for name in ARITIES)
        assert outcome(lazy, text) == outcome(whole, text), text
    assert narrowed >= 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("forall x. T(p: x) -> x < 7 | P(x)", True),
        ('T(p: x, q: "absent")', True),
        ("T(p: x) & x != 1", True),
        ("T(p: x) & x != 7", False),
        ('T(p: x) & "b" = "b"', False),
        ("~T(p: x)", False),
        ("T(p: x) | P(y)", False),
        ("T(p: x) & P(y) & dist(x, y) < 2", False),
    ],
)
def test_what_is_narrowed(tmp_path, text, expected):
    write(tmp_path, {"T": [["1", "a", "7"], ["7.0", "a", "b"]], "P": [["1"]]})
    data = open_sources([tmp_path], ReadingOptions(header=True))
    assert is_narrowed(data, text) == expected
    sparsefo.count(data, text)
    assert (store_of(data)._built is None) == expected
