"""Hold the engine against an independent evaluation, on seeded random formulas and data.

    python tests/differential --cases 100000 --jobs 2
    python tests/differential --replay tests/differential/cases/*.toml

Each difference, crash and timeout is listed and written as a file that replays. The status is 1
if there was a difference or a crash. Move a file into cases/ to make it a test.
"""

import argparse
import os
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[2]
sys.path[:1] = [str(ROOT / "tests"), str(ROOT / "benchmarks")]

from differential import campaign  # noqa: E402
from differential.case import read_case, write_case  # noqa: E402
from differential.drawing import case_numbered  # noqa: E402
from differential.judging import TIMEOUT, Judge  # noqa: E402

_PROGRESS_EVERY = 5000
_FINDINGS = {"difference": "differences", "crash": "crashes", "timeout": "timeouts"}


def options():
    parser = argparse.ArgumentParser(
        "python tests/differential",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--cases", type=positive, default=1000, metavar="N", help="how many to run (1000)")
    add("--seed", type=int, default=0, metavar="S", help="which series of cases (0)")
    add("--jobs", type=positive, default=1, metavar="N", help="worker processes (1)")
    add("--timeout", type=float, default=TIMEOUT, metavar="S", help="for one call (%(default)g)")
    add("--shrink", type=int, default=5, metavar="N", help="failures to shrink at the end (5)")
    add("--effort", type=float, default=20, metavar="S", help="seconds to shrink each (20)")
    add("--out", type=Path, default=ROOT / "build/differential", help="(build/differential)")
    add("--replay", type=Path, nargs="+", metavar="FILE", help="run these files instead")
    return parser.parse_args()


def positive(text):
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def replay(paths, timeout):
    failed = False
    for path in paths:
        try:
            case, expected = read_case(path)
        except (OSError, ValueError, KeyError, TypeError) as error:
            sys.exit(f"{path} is not a case: {type(error).__name__}: {error}")
        if (count := Judge(case.data).meaning(case.question).count) != expected:
            sys.exit(f"{path} expects {expected}, but the dense evaluation gives {count}")
        outcome = campaign.judged_apart(case, timeout)
        print(f"{path}: {outcome.kind} {outcome.detail}".rstrip())
        failed |= outcome.kind != "agrees"
    return failed


def save(chosen, number, case, outcome):
    path = chosen.out / f"{outcome.kind}-{chosen.seed}-{number}.toml"
    write_case(path, case, Judge(case.data).meaning(case.question).count, outcome.detail)
    formula = case.question.formula.replace("\n", " ")
    print(f"{path}: {outcome.detail}")
    print(f"  on {len(case.data.universe)} elements: {formula}", flush=True)


def run(chosen):
    tally, started = campaign.Tally(), time.monotonic()
    found = campaign.results_in_workers(chosen.seed, chosen.cases, chosen.jobs, chosen.timeout)
    for done, (number, outcome, traits) in enumerate(found, 1):
        tally.add(number, outcome, traits)
        if outcome.kind != "agrees":
            save(chosen, number, case_numbered(chosen.seed, number), outcome)
        if done % _PROGRESS_EVERY == 0:
            print(f"{done:,} cases in {time.monotonic() - started:.0f} s", flush=True)
    processor = sum(os.times()[:4])

    failures = sorted(n for n, outcome in tally.findings.items() if outcome.kind != "timeout")
    for number in failures[: chosen.shrink]:
        print(f"shrinking case {number}", flush=True)
        case = case_numbered(chosen.seed, number)
        case, outcome = campaign.shrunk_apart(case, chosen.effort, chosen.timeout)
        if outcome.kind == "agrees":
            print("  it did not fail again")
        else:
            save(chosen, number, case, outcome)
    summarise(tally, chosen.seed, processor)
    return bool(failures)


def summarise(tally, seed, processor):
    print("\ncases of each sort")
    for trait, cases in sorted(tally.traits.items()):
        print(f"{cases:>10,}  {trait}")
    print("cases in which an operator took steps")
    for operator, cases in tally.operators.most_common():
        print(f"{cases:>10,}  {operator}")
    total = tally.kinds.total()
    print(f"cases: {total:,} of seed {seed}, {1000 * processor / total:.1f} ms of processor each")
    for kind, label in _FINDINGS.items():
        numbers = sorted(n for n, outcome in tally.findings.items() if outcome.kind == kind)
        print(f"{label}: {len(numbers)}", *[f"(cases {str(numbers)[1:-1]})"] * bool(numbers))


if __name__ == "__main__":
    chosen = options()
    sys.exit(replay(chosen.replay, chosen.timeout) if chosen.replay else run(chosen))
