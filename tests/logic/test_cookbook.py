"""Each data test of the cookbook passes on clean tables, and fails after an edit that it is for."""

import csv
import re
from pathlib import Path

import pytest

import sparsefo

PAGE = (Path(__file__).parents[2] / "docs" / "cookbook.md").read_text(encoding="utf-8")
SECTION = PAGE[PAGE.index("## Data tests") : PAGE.index("## Queries on tables")]
BLOCKS = re.findall(r"^```fo\n(.*?)^```$", SECTION, re.MULTILINE | re.DOTALL)
RULES = {
    name: "".join(re.findall(r"^let .*\n", block, re.MULTILINE)) + rule
    for block in BLOCKS
    for rule, name in re.findall(r"^((?:rule|warn) (\w+)[^;]*;)", block, re.MULTILINE)
}
LINES = """order,item,quantity,price
101,washer,1,0.10
101,bolt,1,0.20
102,lamp,2,29.95
103,cable,3,4.00
104,sample,1,0.00
105,cable,1,4
105,shelf,1,22.50"""
CLEAN = {
    "customers": """id,name,email,zip,city
1,Ada,ada@example.com,01067,Dresden
2,Bo,bo@example.com,20095,Hamburg
3,Chen,chen@example.com,20095,Hamburg
4,Dara,,20095,Hamburg""",
    "orders": """id,customer,status,placed,shipped,total
101,1,sent,2024-03-01T10:00:00+02:00,2024-03-01T09:00:00Z,0.3
102,2,sent,2024-03-02 09:30,2024-03-03,59.90
103,3,open,2024-03-02 12:00,,12
104,1,sent,2024-03-03 08:15,2024-03-04 10:00,0.00
105,4,open,2024-03-04 17:45,,26.50""",
    "lines": LINES,
    "archive": LINES,
}
EDITS = {
    "orders 2 id 101.0": "unique sequential_values",
    "orders 5 id 107": "sequential_values no_empty_order",
    "orders 2 customer": "not_null",
    "orders 2 customer 9": "relationships",
    "orders 2 status test": "accepted_values not_accepted_values column_values_to_be_in_set "
    "column_distinct_values_to_be_in_set",
    "orders 2 status returned": "relationships_where",
    "orders 2 status open": "column_values_to_be_null column_most_common_value_to_be_in_set",
    "orders * status sent": "where not_constant column_unique_value_count_to_be_between "
    "column_distinct_values_to_contain_set column_distinct_values_to_equal_set",
    "orders * shipped": "at_least_one",
    "orders 1 shipped 2024-03-04": "mutually_exclusive_ranges",
    "orders 1 shipped 2024-03-01T09:00:00+02:00": "column_pair_values_a_to_be_greater_than_b",
    "orders 5 placed 2024-03-01": "recency column_values_to_be_increasing order_dependency",
    "orders 4 placed 2024-03-01T08:00:00Z": "compound_columns_to_be_unique",
    "orders 1 total 0.301": "each_total grand_total",
    "orders 1 total": "each_total each_total_to_a_cent",
    "orders 1 total 0.32": "each_total_to_a_cent",
    "orders 4 total 99.75": "running_total",
    "orders 3 -": "table_row_count_to_be_between fewer_rows_than",
    "customers 1 name": "severity",
    "customers 1 name \u00a0": "not_empty_string column_value_lengths_to_be_between",
    "customers 1 name test": "column_values_to_not_be_in_set",
    "customers 1 name R2D2": "column_values_to_not_match_regex",
    "customers 1 name Dresden": "select_column_values_to_be_unique_within_record",
    "customers 1 email": "error_if not_null_proportion",
    "customers 1 email bo@example.com": "column_values_to_be_unique",
    "customers 1 email ada.example.org": "column_values_to_match_regex "
    "column_values_to_match_like_pattern",
    "customers 1 zip": "column_values_to_not_be_null",
    "customers 1 zip 1067": "column_value_lengths_to_equal",
    "customers 4 city Harburg": "column_pair_values_to_be_in_set functional_dependency "
    "dependency_by_key",
    "archive 7 -": "equal_rowcount equality cardinality_equality "
    "table_row_count_to_equal_other_table",
    "archive 1 item nut": "equality cardinality_equality inclusion_dependency",
    "lines 3 price 900": "expression_is_true column_values_to_be_between column_max_to_be_between "
    "column_sum_to_be_between column_mean_to_be_between column_stdev_to_be_between "
    "column_value_z_scores_to_be_less_than column_quantile_values_to_be_between",
    "lines * price 11": "column_min_to_be_between column_median_to_be_between "
    "multicolumn_sum_to_equal",
    "lines 4 price 4.01": "conditional_dependency denial_constraint",
    "lines 6 quantity 4": "column_values_to_be_decreasing",
    "lines 4 price": "terms_are_given",
    "lines 2 item washer": "unique_combination_of_columns "
    "column_proportion_of_unique_values_to_be_between",
    "lines 1 quantity 0.5": "accepted_range column_pair_values_to_be_equal",
}
"""A table, a row or `*`, and then a column and its new cell, or `-` to cut the table off there."""


def load(folder, edit="none 0 -"):
    name, row, column, *cell = edit.split(" ")
    for table, text in CLEAN.items():
        header, *rows = csv.reader(text.splitlines())
        if table == name and column == "-":
            del rows[int(row) - 1 :]
        elif table == name:
            for each in rows if row == "*" else [rows[int(row) - 1]]:
                each[header.index(column)] = "".join(cell)
        with open(folder / f"{table}.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows([header, *rows])
    return sparsefo.load(folder, header=True)


def test_every_rule_has_an_edit():
    assert {name for names in EDITS.values() for name in names.split()} == RULES.keys()
    assert len(RULES) == sum(len(sparsefo.parse(block)._program.rules) for block in BLOCKS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("block", BLOCKS, ids=range(len(BLOCKS)))
def test_clean_tables_pass(block, tmp_path):
    verdict = sparsefo.check(load(tmp_path), block)
    assert [rule.name for rule in verdict.rules if not rule.holds] == []


@pytest.mark.parametrize("edit", EDITS, ids=ascii)
def test_an_edit_is_caught(edit, tmp_path):
    data = load(tmp_path, edit)
    for name in EDITS[edit].split():
        (verdict,) = sparsefo.check(data, RULES[name]).rules
        assert (verdict.holds, verdict.error) == (False, None), name
