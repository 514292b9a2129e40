"""A short run of the fuzzer."""

from itertools import islice

import pytest
from fuzz import TARGETS, trials


@pytest.mark.parametrize("name", TARGETS)
def test_mutated_inputs_are_read_or_refused(tmp_path, name):
    count = 20 if name == "workbooks" else 300  # Each of those starts a process.
    assert list(filter(None, islice(trials(TARGETS[name], 0, tmp_path), count))) == []
