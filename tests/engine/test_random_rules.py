"""The engine, the reference evaluator and DuckDB agree on random rules over dirty tables."""

from random import Random

import pytest
from random_rules.drafting import Drafter
from random_rules.judging import disagreements

from sparsefo.logic.parser import parse
from sparsefo.logic.printer import show


@pytest.fixture(scope="module")
def connection():
    with pytest.importorskip("duckdb").connect(config={"threads": 1}) as opened:
        yield opened


@pytest.mark.parametrize("seed", range(16))
def test_they_agree(seed, connection, tmp_path):
    assert "\n".join(disagreements(seed, tmp_path, connection)) == ""


def test_drafts_print_back():
    for seed in range(100):
        program = parse(Drafter(Random(seed), exact=seed % 2 == 0).draft().text)
        assert parse(show(program)) == program == parse(show(program, bracketed=True))
