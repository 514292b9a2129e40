"""What every store must satisfy, and a plain description of one to compare."""

import numpy as np

from sparsefo.data.store import EMPTY
from sparsefo.data.structure import store_of


def elements(structure):
    store = store_of(structure)
    return set(store.universe.spellings(np.arange(len(store), dtype=np.int32)))


def rows(structure, name="E"):
    """A relation's rows as tuples of spellings, in which an empty cell is the empty string."""
    store = store_of(structure)
    relation = store.relations[name]
    if not relation.columns:
        return {()} if relation.rows else set()
    return set(zip(*map(store.universe.spellings, relation.columns), strict=True))


def content(structure):
    check_store(structure)
    names = store_of(structure).relations
    return elements(structure), {name: rows(structure, name) for name in names}


def check_store(structure):
    store = store_of(structure)
    assert len(elements(structure) - {""}) == len(store)
    for relation in store.relations.values():
        if not relation.columns:
            continue
        found = list(zip(*(column.tolist() for column in relation.columns), strict=True))
        assert found == sorted(set(found))
        assert (relation.rows, relation.arity) == (len(found), len(relation.columns))
        assert all(EMPTY <= cell < len(store) for row in found for cell in row)
        assert relation.has_empty_cells == any(EMPTY in row for row in found)
        binary = relation.arity == 2
        assert relation.symmetric == (binary and set(found) == {row[::-1] for row in found})
        assert relation.has_loops == (binary and any(u == v != EMPTY for u, v in found))


def fields(structure, name):
    """A table's rows, in order, as typed values."""
    table = store_of(structure).tables[name]
    return list(zip(*(table.column(i).to_python() for i in range(table.arity)), strict=True))


def types(structure, name):
    table = store_of(structure).tables[name]
    return [table.column(index).type.value for index in range(table.arity)]


def check_tables(structure):
    """Each column has a key and a field for each row, and the type that its schema states."""
    for table in store_of(structure).tables.values():
        indexes = range(min(table.arity or 0, 20))
        for index, keys in zip(indexes, table.keys(indexes), strict=True):
            column = table.column(index)
            assert len(column) == len(keys) == table.rows
            assert column.type is table.type_of(index) or not table.rows
            assert len(column.take(np.arange(min(len(column), 9), dtype=np.int32)).to_python()) <= 9
            table.doubt(index)
        if table.rows:
            table.place(table.rows - 1)
