"""Processor time of distances and closures through ``check``, with the reason, on a new structure.

python benchmarks/paths.py FOLDER
"""

import numpy as np
from real_graphs import parser, print_header, print_row, timed

import sparsefo

ON_GRAPHS = [
    ("as-22july06", "forall x y. dist(x, y) <= 11"),
    ("as-22july06", "rule r: forall x y. dist(x, y) <= 10;"),
    ("power", "forall x y. dist(x, y) <= 46"),
    ("power", "rule r: forall x y. dist(x, y) <= 45;"),
    ("gowalla", "forall x y. dist(x, y) <= 16"),
    ("gowalla", "forall x y. E*(x, y)"),
    ("linux", "count(x y: dist(x, y) <= 3) > 1000"),
]
ON_A_PATH = ["forall x. ~D+(x, x)", "forall y. D*(0, y)", "forall x y. D*(x, y)", "~D+(0, 1000000)"]


def report(name, data, formula):
    text, _, seconds = timed(lambda: str(sparsefo.check(data, formula)))
    print_row(name, f"`{formula}`", text.partition("\n")[0], f"{seconds:.2f}")


def main():
    options = parser(__doc__).parse_args()
    sparsefo.check(sparsefo.Structure.from_edges([(0, 1)]), "E*(0, 1)")  # Pays for the imports.
    print_header("data", "formula", "verdict", "seconds")
    for name, formula in ON_GRAPHS:
        if not options.graphs or name in options.graphs:
            report(name, sparsefo.load(options.folder / f"{name}.txt.gz"), formula)
    stops = np.arange(10**6)
    for formula in ON_A_PATH:
        path = sparsefo.Structure.from_relations({"D": np.c_[stops, stops + 1]})
        report("path of 10^6 steps", path, formula)


if __name__ == "__main__":
    main()
