from random import Random

import guarded
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_formulas import random_formula

import sparsefo
from sparsefo.logic import syntax as s
from sparsefo.logic.parser import parse
from sparsefo.logic.printer import show

SAME = [
    ("A(x) | B(x) & ~C(x) -> D(x) <-> A(x)", "((A(x) | (B(x) & (~C(x)))) -> D(x)) <-> A(x)"),
    ("A(x) -> B(x) -> C(x)", "A(x) -> (B(x) -> C(x))"),
    ("A(x) <-> B(x) <-> C(x)", "(A(x) <-> B(x)) <-> C(x)"),
    ("A(x) & exists y. B(y) | C(y) <-> D(y)", "A(x) & (exists y. ((B(y) | C(y)) <-> D(y)))"),
    ("~forall y. B(y) & C(y)", "~(forall y. (B(y) & C(y)))"),
    ("~x = y & A(x)", "(~(x = y)) & A(x)"),
    ("not A(x) and !B(x) or ¬C(x)", "~A(x) & ~B(x) | ~C(x)"),
    ("∀x.∃y. x ≠ y ∧ x ≤ y ∨ x ≥ y", "forall x. exists y. x != y & x <= y | x >= y"),
    ("A(x) → B(x) ↔ true", "A(x) -> B(x) <-> true"),
    ("exists>=3 x. A(x)", "count(x: A(x)) >= 3"),
    ("exists=1 x y. A(x) | A(y)", "count(x y: A(x) | A(y)) = 1"),
    ("exists<=0 x in P. A(x)", "count(x: P(x) & A(x)) <= 0"),
    ("forall x in P. A(x)", "forall x. P(x) -> A(x)"),
    ("forall x y in P, z in Q, w. A(w)", "forall x y z w. P(x) & P(y) & Q(z) -> A(w)"),
    ("exists x, y ∈ P. A(x)", "exists x y. P(x) & P(y) & A(x)"),
    ("{x in P: A(x)}", "{x: P(x) & A(x)}"),
    ("1 + 2 * 3 - 4 = -5", "((1 + (2 * 3)) - 4) = (-5)"),
    ("-count(x: A(x)) < 0", "0 - count(x: A(x)) < 0"),
    ("2 >= dist(x, y)", "dist(x, y) <= 2"),
    ("dist(x, y) <= -1", "dist(x, y) < 0"),
    ("dist(x, y) != -1", "dist(x, y) >= 0"),
    ("succ(x, _)", "exists _1. succ(x, _1)"),
    ("succ(_, _1)", "exists _2. succ(_2, _1)"),
    ("A(x, true) & x = false", 'A(x, "true") & x = "false"'),
    ("T(count: count, in: dist)", "T(`count`: `count`, `in`: `dist`)"),
    ("\ufeff# note\rA(x)\u00a0&\r\n\tB(x); # note", "A(x) & B(x)"),
    ("A(“a b”, „c“, ”d”)", 'A("a b", "c", "d")'),
    ("rule a: true; rule b: false", "rule a: true; rule b: false;"),
]

ERRORS = [
    ("", "empty"),
    ("# only a comment", "empty"),
    ("A(x) && B(x)", "1:6", "write `&`"),
    ("x == y", "1:3", "write `=`"),
    ("A(x) => B(x)", "write `->`"),
    ("A('a')", "double quotes"),
    ("A(x) AND B(x)", "lower case: `and`"),
    ("NOT A(x)", "lower case: `not`"),
    ("COUNT(x: A(x)) > 1", "lower case"),
    ("forall x A(x)", "a dot must follow"),
    ("forall x: A(x)", "a dot must follow"),
    ("forall x, exists y. A(x)", "a dot must follow"),
    ("exists x. x > .5", "0.5"),
    ("Order Details(x)", "backticks"),
    ("exist x. A(x)", "did you mean `exists`"),
    ("exists! x. A(x)", "exists=1"),
    ("exists rule. A(x)", "is a keyword"),
    ("count(x. A(x)) > 1", "count(x y: formula)"),
    ("{x | A(x)}", "{x, y: formula}"),
    ("A(x) &\n  (B(x)", "2:3", "never closed"),
    ("A(x))", "closes nothing"),
    ("A(x) &", "a formula must come here"),
    ("A(x) B(x)", "a connective"),
    ("A(x y)", "a `,` or `)`"),
    ('A("a)', "never closed"),
    (r'A("C:\dir")', "invalid escape"),
    (r'A("\ud800")', "invalid escape"),
    ("A(\udcff)", "not valid Unicode"),
    ("A(\x00)", "U+0000"),
    ("A(2024-01-31)", "double quotes"),
    ("A", "needs brackets"),
    ("x < y < z", "do not chain"),
    ("x = _", "only in an atom"),
    ("count(x: A(x))", "compare it"),
    ("dist(x, y) <= k", "with an integer"),
    ("succ(x)", "takes 2 arguments"),
    ("T(a: x, y)", "no column name"),
    ("exists x x. A(x)", "listed twice"),
    ("let F(x) = A(x); F(x)", "let Name(x, y) := formula;"),
    ("let F(x) := A(x)\nlet G(x) := A(x); G(x)", "2:1", "a `;` must end"),
    ("let F(1) := true; F(x)", "must be a variable"),
    ("let F(x) := A(y); F(x)", "`y` is free in the definition of `F`"),
    ("let F(x) := A(x) | F(x); F(x)", "1:20", "recursive"),
    ("let F(x) := G(x); let G(x) := F(x); F(x)", "before its definition"),
    ("let F(x) := A(x); let F(x) := B(x); F(x)", "defined twice"),
    ("let F(x) := A(x); F(x, y)", "takes 1 argument, not 2"),
    ("let F(x) := A(x); F(x: y)", "no column names"),
    ("let F(x) := A(x);", "only definitions"),
    ("rule r: (exists x. A(x)) & B(x);", "free in rule `r`", "check the brackets"),
    ("rule r: exists item. A(itme);", "did you mean `item`"),
    ("rule r: A(Alice);", '"Alice"'),
    ("rule r: true; rule r: true;", "already a rule"),
    ("rule no-loops: true;", "backticks"),
    ("rule r: true; false", "without a name"),
    ("true; false", "nothing may follow"),
    ("{x: E(x, y)}", "1:10", "no answer column"),
]


@pytest.mark.parametrize(("text", "plain"), SAME)
def test_spellings_give_the_same_tree(text, plain):
    assert guarded.parse(text) == parse(plain)


@pytest.mark.parametrize("case", ERRORS, ids=lambda case: ascii(case[0]))
def test_errors_name_the_place_and_the_fix(case):
    text, *fragments = case
    with pytest.raises(sparsefo.FormulaError) as caught:
        parse(text)
    for fragment in fragments:
        assert fragment in str(caught.value)


def test_an_error_marks_its_place_in_the_file():
    with pytest.raises(sparsefo.FormulaError) as caught:
        parse('# rules\r\nrule a:\tP("日本") && Q(1);\r\n', "rules.fo")
    assert str(caught.value).splitlines() == [
        "unexpected `&&`",
        '  rules.fo:2:17 | rule a: P("日本") && Q(1);',
        "                                    ^^",
        "  write `&` for and",
    ]


def test_messages_are_short_and_cannot_steer_a_terminal():
    with pytest.raises(sparsefo.FormulaError) as caught:
        parse("A(x) & " * 500 + 'A(x) "\x1b[2J' + "a" * 5000 + '"')
    assert "\x1b" not in str(caught.value)
    assert len(str(caught.value)) < 700


def test_integers_compare_as_counts_and_other_numbers_as_elements():
    assert isinstance(parse("1 = 1").body, s.CountComparison)
    assert parse("x > -0.50").body.right == s.Constant("-0.50", numeric=True)


@pytest.mark.parametrize("bracketed", [False, True])
def test_printed_formulas_parse_back(bracketed):
    rng = Random(1)
    for text in [text for text, _ in SAME] + [random_formula(rng) for _ in range(100)]:
        program = parse(text)
        assert parse(show(program, bracketed)) == program, text


def test_printing_uses_only_the_brackets_that_it_needs():
    text = "(A(x) & ~(exists y. B(y))) & (x = y | ~(x < y)) -> forall z. A(z) & B(z)"
    assert show(parse(text)) == text.replace("~(exists y. B(y))", "~exists y. B(y)")
    assert show(parse("A(x) | ~B(x) & C(x)"), bracketed=True) == "A(x) | ((~B(x)) & C(x))"


@given(st.text(), st.text())
def test_any_name_and_any_constant_can_be_printed(name, text):
    atom = s.Atom(name, (s.Variable(name), s.Constant(text)), (name, text))
    assert parse(show(atom)).body == atom


PIECES = (
    'x y P _ 1 2.5 "a" `b` true ( ) ( ) { } , . : := ; ~ & | -> <-> = < + - * \' forall exists in '
    "let rule count( dist( succ( P( P(x)"
)


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=10))
def test_any_sequence_of_tokens_is_read_or_refused(pieces):
    try:
        program = parse(" ".join(pieces))
    except sparsefo.FormulaError as error:
        assert str(error)
    else:
        assert parse(show(program)) == program
