"""Elements: how typed values are spelled, how they come back, and how they are ordered."""

import datetime
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invariants import content, elements, rows

from sparsefo import DataError, Structure
from sparsefo.data.structure import store_of
from sparsefo.data.values import spell


def universe_of(values):
    universe = store_of(Structure.from_relations({}, values)).universe
    return universe, np.arange(len(universe), dtype=np.int32)


@pytest.mark.parametrize(
    ("value", "spelling"),
    [
        (3.0, "3"),
        (-0.0, "0"),
        (0.99, "0.99"),
        (np.float32(0.99), "0.99"),
        (1e20, "1e+20"),
        (np.uint64(2**64 - 1), "18446744073709551615"),
        pytest.param(10**5000, "1" + "0" * 5000, id="long"),
        (True, "true"),
        (Decimal("1.50"), "1.50"),
        (datetime.date(2020, 1, 2), "2020-01-02"),
        (np.datetime64("2020-01-02T03:04:05", "ns"), "2020-01-02 03:04:05"),
        (b"ab", "ab"),
        (b"\xff\x00", "0xff00"),
        ((np.int64(1), "a"), "(1, 'a')"),
        *((missing, "") for missing in (None, np.nan, pd.NA, pd.NaT, np.datetime64("NaT", "s"))),
    ],
)
def test_spelling(value, spelling):
    assert spell(value) == spelling


def test_an_element_is_its_spelling():
    structure = Structure.from_relations({"R": [42, "42", 42.0, "042", "+42", "NA", True, 1]})
    assert elements(structure) == {"42", "042", "+42", "NA", "true", "1"}


@pytest.mark.parametrize(
    "values", [[1, 2], ["1", "b"], [1, "b", 2.5, (0, 1), 2**70, False], [datetime.date(2020, 1, 2)]]
)
def test_callers_get_their_own_values_back(values):
    universe, ids = universe_of(values)
    assert sorted(map(repr, universe.values(ids))) == sorted(map(repr, values))
    is_uniform = len(set(map(type, values))) == 1
    expected = universe.values(ids) if is_uniform else universe.spellings(ids)
    assert universe.to_arrow(np.append(ids, np.int32(-1))).to_pylist() == [*expected, None]


def test_elements_of_files_come_back_as_text(read):
    universe = store_of(read("g.txt", "1 2\n")).universe
    ids = np.array([universe.find("2"), -1], dtype=np.int32)
    assert universe.values(ids) == universe.to_arrow(ids).to_pylist() == ["2", None]


NUMBERS = [
    *["0", "-0", "0.0", "7", "007", "+7", "7.", "7.5", ".5", "-.5", "-1", "1e1", "10", "1E-30"],
    *(str(2**62 + step) for step in (-1, 0, 1)),
    *(f"-{2**62 + step}{tail}" for step in (-1, 0) for tail in ("", ".5")),
    *["9007199254740993", "9007199254740992.5", "1e40", "1" + "0" * 39 + "1", "-1e40"],
]
SPELLINGS = st.sampled_from([*NUMBERS, "-", "1a", "1,5", "A", "a", "é", "\uffff", "𝔸", "inf", "٣"])


def sort_key(spelling):
    return (0, Fraction(Decimal(spelling))) if spelling in NUMBERS else (1, spelling)


@given(st.sets(SPELLINGS), SPELLINGS)
def test_ranks_and_lookups_follow_exact_values(spellings, probe):
    universe, ids = universe_of(spellings)
    order = sorted(set(map(sort_key, spellings)))
    by_id = universe.spellings(ids)
    assert universe.ranks().tolist() == [order.index(sort_key(text)) for text in by_id]
    key = sort_key(probe)
    assert universe.rank_range(probe) == (sum(k < key for k in order), sum(k <= key for k in order))

    exact = by_id.index(probe) if probe in by_id else None
    equal = [i for i, text in enumerate(by_id) if sort_key(text) == key]
    assert universe.find(probe) == exact
    assert universe.find(probe, True) == (equal[0] if len(equal) == 1 else exact)


def test_huge_exponents_are_ranked_without_being_expanded():
    universe, _ = universe_of(["1e999999999", "-1e999999999", "1e-999999999", "0"])
    assert universe.rank_range("1e-999999999") == (2, 3)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"n": [9, 1, None], "s": ["x", "a", "b"]}).iloc[[1, 2]],
        pd.DataFrame({"n": pd.array([1, None], "Int64"), "s": pd.Categorical(["a", "b"])}),
        pa.table({"n": [1, None], "s": pa.array(["a", "b"]).dictionary_encode()}),
        pa.table({"n": pa.array([1, None], pa.float32()), "s": pa.array("ab", pa.string_view())}),
        pa.record_batch({"n": [1, None], "s": ["a", "b"]}),
        np.array([(1, "a"), (np.nan, "b")], dtype=[("n", float), ("s", "U1")]),
    ],
)
def test_tables_keep_their_column_names_and_empty_cells(table):
    structure = Structure.from_relations({"R": table})
    assert content(structure) == ({"1", "a", "b"}, {"R": {("1", "a"), ("", "b")}})
    assert store_of(structure).relations["R"].column_names == ("n", "s")


@pytest.mark.parametrize("column", [[1, 2], np.array([1, 2]), pd.Series([1, 2]), pa.array([1, 2])])
def test_a_single_column_is_a_unary_relation(column):
    assert rows(Structure.from_relations({"R": column}), "R") == {("1",), ("2",)}


def test_an_empty_list_fits_any_arity():
    relations = {"Any": [], "Two": np.empty((0, 2), dtype=int), "Yes": [()]}
    store = store_of(Structure.from_relations(relations))
    assert [(r.arity, r.rows) for r in store.relations.values()] == [(None, 0), (2, 0), (0, 1)]


def test_networkx_graphs_keep_nodes_direction_and_chosen_attributes():
    graph = nx.MultiDiGraph([((0, 1), "b"), ((0, 1), "b")])
    graph.add_node(5, colour="red", size=2)
    edges = {("(0, 1)", "b")}
    assert content(Structure.from_networkx(graph)) == ({"(0, 1)", "b", "5"}, {"E": edges})
    coloured = Structure.from_networkx(graph, ["colour"])
    assert content(coloured)[1] == {"E": edges, "colour": {("5", "red")}}
    assert len(rows(Structure.from_networkx(graph.to_undirected()))) == 2


class Anonymous:
    def __repr__(self):
        return "someone"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Structure.from_edges([(1,)]), "expected two columns, but got 1"),
        (lambda: Structure.from_edges(np.ones((2, 9))), "one edge in each row"),
        (lambda: Structure.from_edges(np.ones((2, 3))), "one edge in each row"),
        (lambda: Structure.from_edges([(1, 2), (3, None)]), "row 2 has an empty end"),
        (lambda: Structure.from_edges("g.txt"), "expected a list of tuples"),
        (lambda: Structure.from_relations({"R": [(1,), (1, 2)]}), "`R`: row 2 has 2 values"),
        (lambda: Structure.from_relations({"R": np.zeros((1, 1, 1))}), "its shape is"),
        (lambda: Structure.from_relations({"R": ["\ud800"]}), "lone surrogate"),
        (lambda: Structure.from_relations({1: []}), "name must be text"),
        (lambda: Structure.from_relations({}, universe=9), "such as range"),
        (lambda: Structure.from_edges([(Anonymous(), Anonymous())]), "both spelled 'someone'"),
        (lambda: Structure.from_networkx(nx.path_graph(2), ["colour"]), "no vertex has"),
        (lambda: Structure.from_networkx([(1, 2)]), "expected a NetworkX graph"),
    ],
)
def test_bad_values_are_refused(make, message):
    with pytest.raises(DataError, match=message):
        make()
