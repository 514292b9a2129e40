"""What a structure keeps between calls, and what it lets go."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import families
import pytest
from workload import QUERIES

import sparsefo
from sparsefo import limits
from sparsefo.data.structure import store_of
from sparsefo.engine.optimizer import driver, settings
from sparsefo.engine.prepared import Prepared

pytestmark = pytest.mark.filterwarnings("ignore")

TEXTS = [query["formula"] for query in QUERIES.values() if query["kind"] != "wide"]


def hubs(size=3000):
    return sparsefo.Structure.from_edges(families.apex_grid(size))


def steps_of(call, *arguments):
    with limits.limited(limits.make_control()) as control:
        call(*arguments)
        return control.steps


def test_a_repeated_call_neither_plans_nor_runs(monkeypatch):
    data = hubs()
    counts = [sparsefo.count(data, text) for text in TEXTS]
    monkeypatch.delattr(driver.Driver, "solve")
    assert [sparsefo.count(data, text) for text in TEXTS] == counts
    assert sum(steps_of(sparsefo.count, data, text) for text in TEXTS) == 0


def test_formulas_share_their_parts():
    near = "count(y: dist(x,y) <= 3)"
    data = hubs()
    first = steps_of(sparsefo.count, data, f"{near} > 100")
    assert steps_of(sparsefo.check, data, f"forall x. {near} != 7") < first / 20


def test_analyze_counts_the_whole_plan_every_time():
    data = hubs()
    before = sparsefo.explain(data, TEXTS[0], analyze=True).steps
    sparsefo.count(data, TEXTS[0])
    assert sparsefo.explain(data, TEXTS[0], analyze=True).steps == before > 0


def test_each_successor_has_its_own_tables():
    path = sparsefo.Structure.from_edges([(1, 2), (2, 3), (3, 4)])
    orders = [[1, 2, 3, 4], [2, 4, 1, 3], [1, 2, 3, 4]]
    assert [sparsefo.count(path, "succ(x,y) & E(x,y)", successor=o) for o in orders] == [3, 0, 3]


def test_what_is_kept_stays_under_the_cap(monkeypatch):
    monkeypatch.setattr(settings, "KEPT_BYTES", 700_000)
    expected = [sparsefo.count(hubs(), text) for text in TEXTS]
    data = hubs()
    for text, count in 2 * [*zip(TEXTS, expected, strict=True)]:
        assert sparsefo.count(data, text) == count
        assert 0 < Prepared.of(store_of(data)).bytes <= 700_000


def test_a_memory_error_empties_what_is_kept():
    data = hubs(1_000_000)
    sparsefo.count(data, "E(x,y)")
    with pytest.raises(sparsefo.LimitError):
        sparsefo.count(data, "dist(x,y) <= 3", memory_limit="1M")
    assert not Prepared.of(store_of(data)).tables


def test_threads_share_a_structure_while_it_forgets(monkeypatch):
    monkeypatch.setattr(settings, "KEPT_BYTES", 1_000_000)
    expected = [sparsefo.count(hubs(), text) for text in TEXTS]
    data = hubs()
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda text: sparsefo.count(data, text), 4 * TEXTS)) == 4 * expected


def test_large_integers_go_with_their_call():
    data = sparsefo.Structure.from_edges([(0, v) for v in range(1, 2001)])
    spokes = " & ".join(f"E(x,y{i})" for i in range(7))
    other = f"count(y: E(x,y)) * {10**40} > {10**41}"
    for _ in range(2):
        assert sparsefo.count(data, spokes) == 2000**7 + 2000
        assert sparsefo.count(data, other) == 1
    kept = Prepared.of(store_of(data)).tables._entries.values()
    assert kept and not any(table.has_large_weights for tables in kept for table in tables)


def test_what_is_kept_goes_with_the_structure():
    data = hubs()
    sparsefo.count(data, "dist(x,y) <= 2")
    kept = weakref.ref(Prepared.of(store_of(data)))
    del data
    gc.collect()
    assert kept() is None
