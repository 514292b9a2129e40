from types import SimpleNamespace

import pytest

import sparsefo
from sparsefo.logic.parser import parse
from sparsefo.logic.printer import show
from sparsefo.logic.resolve import resolve
from sparsefo.logic.usage import usage
from sparsefo.logic.variables import answer_columns, require_sentence

SIGNATURE = {
    name: SimpleNamespace(arity=arity, column_names=names)
    for name, arity, names in [
        ("Knows", 2, None),
        ("Track", 3, ("TrackId", "Name", "Unit Price")),
        ("Cases", 2, ("id", "ID")),
        ("Nothing", None, None),
    ]
}


@pytest.mark.parametrize(
    ("text", "resolved"),
    [
        ("Track(`Unit Price`: p, trackid: t)", "{p, t: Track(t, _, p)}"),
        ("Cases(ID: 1)", "Cases(_, 1)"),
        ("Nothing(1) | Nothing(a: 1, b: 2)", "Nothing(1) | Nothing(1, 2)"),
        ("let F(n) := Track(Name: n); rule r: F(1);", "let F(n) := Track(_, n, _);\nrule r: F(1);"),
    ],
)
def test_atoms_become_positional_and_answer_columns_keep_their_order(text, resolved):
    assert show(resolve(parse(text), SIGNATURE)) == resolved


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "(Know(x, y))",
            r"(?s)1:2 .*\^{4}\n.*did you mean `Knows`\? The data has Cases/2, Knows/2",
        ),
        ("let Friend(x) := true; Frend(x)", "did you mean `Friend`"),
        ("let Unused(x) := Know(x); true", "`Know` does not exist"),
        ("Succ(x, y)", "`succ`, in lower case"),
        ("Knows(x)", "takes 2 arguments, not 1"),
        ("Track(t)", r"Track\(TrackId: x\)"),
        ("Knows(a: x)", "no column names"),
        ("Track(Nmae: x)", "(?s)1:7 .*did you mean `Name`"),
        ("Track(Name: x, name: y)", "given twice"),
        ("Cases(Id: x)", "several columns"),
    ],
)
def test_atoms_that_do_not_fit_are_refused(text, message):
    with pytest.raises(sparsefo.FormulaError, match=message):
        resolve(parse(text), SIGNATURE)


def test_answer_columns_follow_first_free_appearance():
    assert answer_columns(parse("(exists x. E(x, z)) & count(z: E(z, y)) > 0 & E(x, z)")) == tuple(
        "zyx"
    )
    assert answer_columns(parse("{b, a, c: E(a, b)}")) == tuple("bac")


def test_a_sentence_has_no_free_variable():
    with pytest.raises(sparsefo.FormulaError, match=r"(?s)`y` is free.*1:16 .*or list it"):
        require_sentence(parse("forall x. E(x, y)").body, "list it")


def test_usage_follows_only_the_definitions_that_are_reached():
    used = usage(
        parse('let A(x) := P(x, "a"); let B(x) := succ(x, 1); let C(x) := A(x); C(x) & x < 5')
    )
    assert [definition.name for definition in used.definitions] == ["A", "C"]
    assert (used.relations, used.successor, used.order) == (("P",), False, True)
    assert [constant.text for constant in used.constants] == ["5", "a"]
    assert [constant.text for constant in used.matched_constants] == ["a"]
