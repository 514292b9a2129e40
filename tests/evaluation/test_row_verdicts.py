"""Witnesses, reasons, counterexamples and report tables for rules on tables."""

import datetime as dt
import re
from decimal import Decimal
from html import unescape

import pytest
from command_line import sparsefo_command

import sparsefo
from sparsefo.data.catalogue import DataTable

FILES = {
    "Bills": "id,total,day,kind\n"
    "b1,0.30,2024-01-31,cash\nb2,,2024-02-01,card\nb1,5.00,2024-02-02,card\n",
    "Parts": "bill,amount,n\nb1,0.10,1\nb1,0.20,0\nb9,1.00,2\n",
}


@pytest.fixture
def data(tmp_path, monkeypatch):
    for name, content in FILES.items():
        (tmp_path / f"{name}.csv").write_text(content)
    monkeypatch.chdir(tmp_path)
    return sparsefo.load("Bills.csv", "Parts.csv")


def marked(verdict):
    return [
        unescape(re.sub("<.*?>", "", m))
        for m in re.findall("<mark>(.*?)</mark>", verdict.to_html())
    ]


def test_a_row_in_a_witness(data):
    rule = 'forall b in Bills, k in Bills(kind). b.total > 1 & b.kind = k -> b.day < "2024-02-02"'
    fields = {"total": Decimal("5.00"), "day": dt.date(2024, 2, 2), "kind": "card"}
    verdict = sparsefo.check(data, rule)
    assert verdict.witness == {"b": {"table": "Bills", "row": 3, "fields": fields}, "k": "card"}
    assert 'counterexample: b = Bills row 3 (Bills.csv:4), k = "card"' in str(verdict)
    assert sparsefo_command("check", ".", rule, "--json").out == (
        '{"holds": false, "witness": {"b": {"table": "Bills", "row": 3, "fields":'
        ' {"total": 5.00, "day": "2024-02-02", "kind": "card"}}, "k": "card"}}\n'
    )


@pytest.mark.parametrize(
    ("sentence", "said", "cells"),
    [
        ("forall b in Bills. b.total > 0", ["b.total is null", "with null is false"], ["null"]),
        ("unique Bills(id)", ['Bills row 3 (Bills.csv:4) also has id = "b1"'], ["b1"] * 2),
        ("forall p in Parts. p.bill in Bills(id)", ['no row of Bills has id = "b9"'], ["b9"]),
        ("forall p in Parts. p.amount / p.n > 0", ["divides by zero"], ["0.20", "0"]),
        ("forall p in Parts. p.n = 2 -> p.amount * 2 < 1", ["p.amount * 2 = 2"], ["1.00"]),
        (
            "forall p in Parts. p.n = 0 -> exists b in Bills. b.total > 9 & b.id = p.bill",
            ["the closest is b = Bills row", "false: b.total > 9"],
            None,
        ),
        (
            "let due(x in Bills) := sum(p.amount for p in Parts: p.bill = x.id);"
            "forall b in Bills. b.total > 1 -> b.total = due(b)",
            [
                "due(b) = 0.3",
                "with x = Bills row 3",
                "0.10 at p = Parts row 1; 0.20 at p = Parts row 2",
            ],
            ["5.00"],
        ),
        (
            "forall p in Parts. exists<=1 b in Bills. b.id = p.bill & p.n = 1",
            ["the count is 2"],
            None,
        ),
        ("forall i t. Bills(id: i, total: t) -> t < 1", ["false: 5.00 < 1"], ["5.00"]),
        ("forall i. Bills(id: i) -> exists t. Bills(id: i, total: t)", ['i = "b2"'], ["null"]),
        ("forall b. Parts(bill: b) -> Bills(id: b)", ['false: Bills(id: "b9")'], ["b9"]),
        ("forall b. count(a: Parts(bill: b, amount: a)) < 2", ["the count is 2"], ["0.10", "0.20"]),
    ],
)
@pytest.mark.parametrize("engine", ["auto", "reference"])
def test_reasons_say_why_and_the_page_marks_the_cells(data, engine, sentence, said, cells):
    *definitions, body = sentence.split(";")
    verdict = sparsefo.check(data, ";".join([*definitions, f"rule r: {body};"]), engine=engine)
    assert [words for words in said if words not in str(verdict)] == [], str(verdict)
    assert cells is None or marked(verdict) == cells
    assert "<svg" not in verdict.to_html()


def test_a_table_of_edges_is_drawn_too(tmp_path):
    (tmp_path / "Calls.csv").write_text("caller,callee\na,b\nb,c\n")
    page = sparsefo.check(
        sparsefo.load(tmp_path), "forall x y. Calls(x, y) -> Calls(y, x)"
    ).to_html()
    assert ("<svg" in page, "Calls.csv:" in page) == (True, True)


def test_rules_on_rows_never_build_the_universe(data, monkeypatch):
    monkeypatch.setattr(DataTable, "keys", lambda *_: pytest.fail("elements were numbered"))
    rules = "rule a: unique Bills(id); rule b: exists p in Parts. p.n > 5;"
    rules += "rule c: forall p in Parts. true;"
    verdict = sparsefo.check(data, rules)
    assert "Bills.csv:2" in verdict.to_html()
    assert len(list(verdict.rules[0].counterexamples)) == 2


def test_vacuity(data):
    assert sparsefo.check(data, "forall p in Parts. p.n > 5 -> false").vacuous
    assert not sparsefo.check(data, "forall p in Parts. p.n > 1 -> true").vacuous
    assert not sparsefo.check(data, "unique Parts(n)").vacuous


@pytest.mark.parametrize(
    ("sentence", "outer", "violations"),
    [
        ("forall b in Bills. ~exists p in Parts. p.bill = b.id", ["b"], 2),
        ("forall b in Bills. forall p in Parts. p.bill != b.id", ["b"], 2),
        ("forall k in Bills(id). ~exists p in Parts. p.bill = k", ["k"], 1),
        ("forall b in Bills, p in Parts. p.bill != b.id", ["b", "p"], 4),
        ("forall x. forall p in Parts. p.bill != x", ["x", "p"], 3),
    ],
)
def test_the_outer_variables_end_after_an_in(data, sentence, outer, violations):
    (verdict,) = sparsefo.check(data, f"rule r: {sentence};").rules
    assert ([*verdict.witness], verdict.violations) == (outer, violations)


def test_a_share_is_not_one_of_pairs_with_an_inner_row(data):
    rule = "rule r allow 50%: forall b in Bills. ~exists p in Parts. p.bill = b.id;"
    assert not sparsefo.check(data, rule)


@pytest.mark.parametrize("engine", ["auto", "reference"])
def test_an_extreme_of_many_terms_says_where_it_is(engine):
    many = sparsefo.Structure.from_relations({"T": [(i, i % 17) for i in range(30)]})
    rule = "forall a in T. a.column1 = 2 -> max(b.column2 for b in T: a < b) < 9"
    reason = str(sparsefo.check(many, rule, engine=engine))
    assert reason.endswith("its greatest terms: 16 at b = T row 17")


def test_a_listed_term_is_no_sentence(data):
    with pytest.raises(sparsefo.FormulaError, match="neither holds nor fails"):
        sparsefo.check(data, "{count(p in Parts: p.n > 9)}")


def test_counterexamples(data):
    pairs = "a.bill = b.bill & a < b"
    verdict = sparsefo.check(data, f"rule r: ~exists a b in Parts. {pairs};")
    expected = sparsefo.query(data, f"{{a b in Parts: {pairs}}}")
    assert verdict.counterexamples.to_arrow() == expected.to_arrow()
    rules = "rule a allow 5: unique Bills(id); rule b: exists p in Parts. false; rule c: true;"
    verdict = sparsefo.check(data, rules)
    assert [len(list(rule.counterexamples)) for rule in verdict.rules] == [2, 1, 0]
    with pytest.raises(sparsefo.Error, match="each rule has its own"):
        _ = verdict.counterexamples


def test_a_broken_rule_never_reads_as_passing(data):
    rules = "rule fine: true; warn broken: forall p in Parts. p.absent > 0;"
    with pytest.raises(sparsefo.FormulaError, match="absent"):
        sparsefo.check(data, rules)
    verdict = sparsefo.check(data, rules, keep_going=True)
    fine, broken = verdict.rules
    assert (bool(verdict), bool(fine), bool(broken), broken.violations) == (
        False,
        True,
        False,
        None,
    )
    with pytest.raises(sparsefo.FormulaError, match="absent"):
        _ = broken.counterexamples


def test_a_rule_asks_two_questions_and_a_plain_reason_none(data, monkeypatch):
    from sparsefo.problem import Problem

    asked = []

    class Watched:
        def __init__(self, evaluator):
            self._evaluator = evaluator

        def __getattr__(self, name):
            asked.append(name)
            return getattr(self._evaluator, name)

    real = Problem.evaluator.func
    monkeypatch.setattr(Problem, "evaluator", property(lambda problem: Watched(real(problem))))
    assert "p.n = 0" in str(sparsefo.check(data, "rule r: forall p in Parts. p.n > 0;"))
    assert asked == ["count", "answers"]


def test_a_premise_may_be_met_in_a_column_that_is_not_read(data):
    done = sparsefo_command("check", ".", 'forall x. x > "bz" -> ~Parts(bill: x)')
    assert done.out == "holds\n"
