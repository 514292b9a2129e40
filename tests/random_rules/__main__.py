import sys
import traceback
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from random_rules.judging import DRAFTS, disagreements

first, last = map(int, sys.argv[1:3])
connection, faults = duckdb.connect(config={"threads": 1}), 0
for seed in range(first, last + 1):
    with TemporaryDirectory() as folder:
        try:
            messages = list(disagreements(seed, Path(folder), connection))
        except Exception:
            messages = [traceback.format_exc(limit=-4)]
    faults += len(messages)
    print(*messages, sep="\n", end="\n" * bool(messages), flush=True)
print(f"{faults} faults in {(last + 1 - first) * DRAFTS} formulas")
sys.exit(bool(faults))
