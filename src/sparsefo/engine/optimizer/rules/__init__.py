"""The rules, in the order in which they are tried. Each is the function in the file of its name.

A rule must be right for any block that it accepts, whatever the rules before it would have done.
"""

from importlib import import_module

from sparsefo.engine.optimizer.context import Rewrite

_NAMES = (
    # Tidying
    "look_up_vectors",
    "propagate_atoms",
    # Paths
    "search_long_walks",
    "search_paths",
    "search_on_rows",
    "subtract_component",
    # Summing variables out
    "count_cliques",
    "join_clique",
    "group_equal_rows",
    "pair_with_centre",
    "sum_out_variable",
    "sum_out_ear",
    "keep_greatest",
    "loop_if_cheap",
    "number_pairs",
    # Patterns
    "divide_by_symmetry",
    "expand_pattern",
    # Crossing factors
    "open_exists",
    "halve_ordered_pairs",
    "reduce_to_chains",
    "inline_block",
    "distribute_sum",
    "subtract_keyed_exists",
    "sweep_dominance",
    "factorise_comparison",
    "split_on_relation",
    "store_inner_blocks",
    "split_on_value",
    "subtract_negation",
    "push_conditions",
    "store_cheap_chains",
    "multiply_matrices",
    # Cycles
    "follow_short_rows",
    "walk_round_cycle",
    "merge_twin_variables",
    "bypass_short_rows",
    "orient_cycle",
    "fold_parallel_paths",
)

RULES: tuple[Rewrite, ...] = tuple(getattr(import_module(f"{__name__}.{n}"), n) for n in _NAMES)
